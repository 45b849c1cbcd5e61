import { from, isObservable, Subscription, type Observable, type ObservableInput, type Subscriber } from 'rxjs';
import { bindAsyncContext } from '../async-context.js';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { endStream } from '../ending.js';
import { nonReentrant } from '../non-reentrant.js';
import type { Limits } from '../pipe/limits.js';
import { ReorderBuffer } from '../pipe/reorder-buffer.js';
import { WaitingItems } from '../pipe/waiting-items.js';

/** The subscription to what `project` returned for one item. */
interface Inner<R> {
  readonly index: number;
  /** What it has emitted before its turn, or while the consumer had no room. */
  readonly results: WaitingItems<R>;
  readonly demand: Demand;
  readonly subscription: Subscription;
  /** An inner that ends with no result waiting still takes memory until its turn, so it counts as one result. */
  countsAsResult: boolean;
  failure?: { error: unknown };
}

/** Why the input ended early. It ends the stream after the last inner. */
interface InputFailure {
  error: unknown;
  /** The source's own error does not wait for an inner that is still running. An overflow does. */
  isFromSource: boolean;
}

/** One subscription to `orderedMergeMap`. */
export class MergeMapStage<T, R> {
  /** The only way to emit. It is called after every change, in whatever async context made the change. */
  private readonly drain = nonReentrant(
    () => {
      if (this.mayHaveOutput) this.emitInOwnContext();
    },
    () => this.updateDemand(),
  );
  /** This has a guard of its own, so that synchronous inners are emitted as they run, and need no deep stack. */
  private readonly advanceInners = nonReentrant(() => {
    this.resumeInners();
    while (this.canStartInner) this.startInOwnContext();
  });
  private readonly emitInOwnContext = bindAsyncContext(() => this.emitResults());
  private readonly startInOwnContext = bindAsyncContext(() => this.startInner());
  /** The source's items that have no inner yet. */
  private readonly waiting: WaitingItems<T>;
  /** How many of those are queued outside the capacity. */
  private queuedCount = 0;
  /** Every inner that has started and is not wholly emitted. The oldest has the turn. */
  private readonly inners = new ReorderBuffer<Inner<R>>();
  /** The inners that are still subscribed, oldest first. */
  private readonly running = new Set<Inner<R>>();
  private readonly demand = new Demand();
  private readonly input = new Subscription();
  private readonly downstream: Demand;
  private readonly innerLimits: Limits;
  private nextIndex = 0;
  /** The results that wait in all inners, and their bytes. */
  private resultCount = 0;
  private resultBytes = 0;
  /** These two spare a walk over all inners for each result. */
  private someMayFlow = false;
  private someMayBePaused = false;
  /** The groups of `groupBy` end only when the source does, so waiting for one is no reason to pause the source. */
  private itemsAreGroups = false;
  private failure?: InputFailure;

  constructor(
    private readonly subscriber: Subscriber<R>,
    private readonly project: (value: T, index: number) => ObservableInput<R>,
    private readonly concurrency: number,
    private readonly limits: Limits,
  ) {
    this.waiting = new WaitingItems('orderedMergeMap', limits);
    // A drop removes an item of the source with all its results, never a part of them.
    this.innerLimits = { ...limits, overflow: limits.overflow === 'error' ? 'error' : 'buffer' };
    this.downstream = findDemand(subscriber);
    this.demand.output = subscriber;
  }

  run(source: Observable<T>): void {
    this.subscriber.add(() => {
      this.downstream.cancel(this.drain);
      this.stopFrom(0);
    });
    this.updateDemand();
    const observer = {
      next: (item: T) => this.receiveItem(item),
      error: (error: unknown) => this.endInput({ error, isFromSource: true }),
      complete: () => this.endInput(),
    };
    subscribeWithDemand(source, observer, this.demand, this.input);
  }

  private get hasRoom(): boolean {
    return this.resultCount < this.limits.capacity && this.resultBytes < this.limits.capacityBytes;
  }

  /** How many more inners may start now. */
  private get freeSlots(): number {
    return this.hasRoom ? this.concurrency - this.running.size : 0;
  }

  private get canStartInner(): boolean {
    return this.waiting.length > 0 && this.freeSlots > 0 && !this.subscriber.closed;
  }

  private get hasRoomForItem(): boolean {
    const { waiting, limits } = this;
    const blockedCount = waiting.length - this.freeSlots;
    // One item may always wait, because it is that item's arrival that pauses a pulled source.
    if (blockedCount <= 0) return true;
    return blockedCount + this.resultCount < limits.capacity && waiting.bytes + this.resultBytes < limits.capacityBytes;
  }

  /** Where this is false, a drain does not pay for a change of context. */
  private get mayHaveOutput(): boolean {
    const oldest = this.inners.peek();
    return oldest ? oldest.results.length > 0 || oldest.subscription.closed : this.input.closed;
  }

  private receiveItem(item: T): void {
    this.itemsAreGroups ||= isObservable(item) && 'key' in item;
    if (this.hasRoomForItem) {
      this.waiting.add(item);
    } else {
      const error = this.waiting.overflow(item, this.queuedCount++);
      if (error) return this.endInput({ error, isFromSource: false });
    }
    this.drain();
  }

  private endInput(failure?: InputFailure): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.applySourceError();
    this.drain();
  }

  /** As in `concatMap`, the source's error waits for no inner: it takes the place of the next result yet to come. */
  private applySourceError(): void {
    if (!this.failure?.isFromSource) return;
    const [oldestRunning] = this.running;
    if (oldestRunning) this.endInner(oldestRunning, this.failure);
  }

  private startInner(): void {
    const item = this.waiting.next();
    if (this.queuedCount > 0) this.queuedCount--;
    const inner: Inner<R> = {
      index: this.nextIndex++,
      results: new WaitingItems('An inner of orderedMergeMap', this.innerLimits),
      demand: new Demand(),
      subscription: new Subscription(),
      countsAsResult: false,
    };
    this.inners.put(inner.index, inner);
    this.running.add(inner);
    this.someMayFlow = true;
    // Called as a method, `project` would get the stage as `this`.
    const { project } = this;
    let source: Observable<R>;
    try {
      source = from(project(item, inner.index));
    } catch (error) {
      return this.endInner(inner, { error });
    }
    if (inner.subscription.closed) return;
    const observer = {
      next: (result: R) => this.receiveResult(inner, result),
      error: (error: unknown) => this.endInner(inner, { error }),
      complete: () => this.endInner(inner),
    };
    subscribeWithDemand(source, observer, inner.demand, inner.subscription);
    this.applySourceError();
  }

  private receiveResult(inner: Inner<R>, result: R): void {
    const { results } = inner;
    const bytesBefore = results.bytes;
    // An inner's first waiting result always fits, or a promise would overflow for settling at the wrong time.
    if (results.length === 0 || this.hasRoom) {
      results.add(result);
    } else {
      const error = results.overflow(result, Math.max(0, this.resultCount - this.limits.capacity));
      if (error) return this.endInner(inner, { error });
    }
    this.resultCount++;
    this.resultBytes += results.bytes - bytesBefore;
    this.drain();
  }

  private endInner(inner: Inner<R>, failure?: { error: unknown }): void {
    if (inner.subscription.closed) return;
    inner.failure = failure;
    inner.countsAsResult = inner.results.length === 0;
    if (inner.countsAsResult) this.resultCount++;
    if (failure) this.stopFrom(inner.index);
    else this.stopInner(inner);
    this.drain();
  }

  /** Stops the inner with this index, and everything that could only emit after it. */
  private stopFrom(index: number): void {
    this.waiting.take(this.waiting.length);
    this.input.unsubscribe();
    for (const inner of this.running) if (inner.index >= index) this.stopInner(inner);
  }

  /** Its slot is free only after its teardown, so that no more than `concurrency` are ever subscribed. */
  private stopInner(inner: Inner<R>): void {
    inner.subscription.unsubscribe();
    this.running.delete(inner);
  }

  private emitResults(): void {
    const { subscriber, inners } = this;
    for (let oldest = inners.peek(); oldest && !subscriber.closed; oldest = inners.peek()) {
      if (oldest.results.length > 0) {
        if (!this.downstream.open) return;
        subscriber.next(this.takeResult(oldest));
      } else if (oldest.failure) {
        return endStream(subscriber, oldest.failure);
      } else if (this.running.has(oldest)) {
        return;
      } else {
        if (oldest.countsAsResult) this.resultCount--;
        inners.advance();
      }
    }
    if (subscriber.closed || !this.input.closed || this.waiting.length > 0) return;
    endStream(subscriber, this.failure);
  }

  private takeResult({ results }: Inner<R>): R {
    const bytesBefore = results.bytes;
    const result = results.next();
    this.resultCount--;
    this.resultBytes -= bytesBefore - results.bytes;
    return result;
  }

  private updateDemand(): void {
    if (this.subscriber.closed) return;
    const { downstream, demand } = this;
    this.pauseInners();
    this.advanceInners();
    // Busy slots alone do not pause the source, because an inner that is a window of the source needs its items.
    const open = downstream.open && (this.waiting.length === 0 || this.itemsAreGroups);
    if (!downstream.open && !this.subscriber.closed) downstream.wait(this.drain);
    if (open !== demand.open) demand.set(open);
  }

  /** The oldest inner obeys the consumer alone, and the others the capacity alone. */
  private pauseInners(): void {
    const oldest = this.inners.peek();
    if (!this.downstream.open) oldest?.demand.set(false);
    if (this.hasRoom || !this.someMayFlow) return;
    this.someMayFlow = false;
    this.someMayBePaused = true;
    for (const inner of this.running) if (inner !== oldest) inner.demand.set(false);
  }

  private resumeInners(): void {
    const oldest = this.inners.peek();
    if (oldest && !oldest.demand.open && this.downstream.open) oldest.demand.set(true);
    if (!this.someMayBePaused || !this.hasRoom) return;
    this.someMayBePaused = false;
    for (const inner of this.running) {
      // The inner that took the last room has paused them all again.
      if (!this.hasRoom) return;
      this.someMayFlow = true;
      if (inner !== this.inners.peek()) inner.demand.set(true);
    }
  }
}
