import { from, isObservable, Subscription, type Observable, type ObservableInput, type Subscriber } from 'rxjs';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { nonReentrant } from '../non-reentrant.js';
import { WaitingItems } from '../pipe/waiting-items.js';
import type { Limits } from '../pipe/limits.js';
import { ReorderBuffer } from '../pipe/reorder-buffer.js';

interface Inner<R> {
  readonly index: number;
  readonly results: WaitingItems<R>;
  readonly demand: Demand;
  readonly subscription: Subscription;
  /** 1 if it ended with no result waiting: it takes memory until its turn, so it counts as one. */
  placeholder: number;
  failure?: { error: unknown };
}

/** One subscription to `orderedMergeMap`. */
export class MergeMapStage<T, R> {
  private readonly drain = nonReentrant(
    () => this.emit(),
    () => this.pace(),
  );
  /** Guarded apart from `drain`, so that a synchronous inner is emitted as it runs, and a row of them needs no deep stack. */
  private readonly feed = nonReentrant(() => {
    this.resumeInners();
    while (this.inbox.length > 0 && this.freeSlots > 0 && !this.subscriber.closed) this.start();
  });
  private readonly inbox: WaitingItems<T>;
  /** Every inner that has started and is not wholly emitted. The oldest has the turn. */
  private readonly inners = new ReorderBuffer<Inner<R>>();
  /** Those that are still subscribed, oldest first. */
  private readonly running = new Set<Inner<R>>();
  private readonly demand = new Demand();
  private readonly input = new Subscription();
  private readonly downstream: Demand;
  /** A drop removes an item of the source with all its results, never a part of them. */
  private readonly innerLimits: Limits;
  private started = 0;
  /** The results that wait in all inners, and their weight. */
  private held = 0;
  private heldBytes = 0;
  /** How many of the inbox's items are queued outside the capacity. */
  private queued = 0;
  /** Whether some inner may be flowing, or paused. They spare a walk over all inners for each result. */
  private someFlowing = false;
  private somePaused = false;
  /** The groups of `groupBy` end only when the source does, so waiting for one is no ground to pause it. */
  private grouped = false;
  /** Ends the stream after the last inner. One that `interrupts` does not wait for an inner that is still running. */
  private failure?: { error: unknown; interrupts: boolean };

  constructor(
    private readonly subscriber: Subscriber<R>,
    private readonly project: (value: T, index: number) => ObservableInput<R>,
    private readonly concurrency: number,
    private readonly limits: Limits,
  ) {
    this.inbox = new WaitingItems('orderedMergeMap', limits);
    this.innerLimits = { ...limits, overflow: limits.overflow === 'error' ? 'error' : 'buffer' };
    this.downstream = findDemand(subscriber);
    this.demand.output = subscriber;
  }

  run(source: Observable<T>): void {
    this.subscriber.add(() => {
      this.downstream.cancel(this.drain);
      this.stopFrom(0);
    });
    this.pace();
    const observer = {
      next: (item: T) => this.accept(item),
      error: (error: unknown) => this.endInput({ error, interrupts: true }),
      complete: () => this.endInput(),
    };
    subscribeWithDemand(source, observer, this.demand, this.input);
  }

  private get hasRoom(): boolean {
    return this.held < this.limits.capacity && this.heldBytes < this.limits.capacityBytes;
  }

  private get freeSlots(): number {
    return this.hasRoom ? this.concurrency - this.running.size : 0;
  }

  private accept(item: T): void {
    const { inbox, limits } = this;
    this.grouped ||= isObservable(item) && 'key' in item;
    // One item may always wait: it is its arrival that pauses a pulled source.
    const waiting = inbox.length - this.freeSlots;
    if (
      waiting <= 0 ||
      (waiting + this.held < limits.capacity && inbox.bytes + this.heldBytes < limits.capacityBytes)
    ) {
      inbox.add(item);
    } else {
      const error = inbox.overflow(item, this.queued++);
      if (error) return this.endInput({ error, interrupts: false });
    }
    this.drain();
  }

  private endInput(failure?: { error: unknown; interrupts: boolean }): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.interrupt();
    this.drain();
  }

  /** As in `concatMap`, the source's error waits for no inner: it takes the place of the first result that is yet to come. */
  private interrupt(): void {
    if (this.failure?.interrupts && this.running.size > 0)
      this.endInner(this.running.values().next().value!, this.failure);
  }

  private start(): void {
    const value = this.inbox.next();
    if (this.queued > 0) this.queued--;
    const results = new WaitingItems<R>('An inner of orderedMergeMap', this.innerLimits);
    const inner: Inner<R> = {
      index: this.started++,
      results,
      demand: new Demand(),
      subscription: new Subscription(),
      placeholder: 0,
    };
    this.inners.put(inner.index, inner);
    this.running.add(inner);
    this.someFlowing = true;
    const { project } = this;
    let source: Observable<R>;
    try {
      source = from(project(value, inner.index));
    } catch (error) {
      return this.endInner(inner, { error });
    }
    if (inner.subscription.closed) return;
    const observer = {
      next: (result: R) => this.collect(inner, result),
      error: (error: unknown) => this.endInner(inner, { error }),
      complete: () => this.endInner(inner),
    };
    subscribeWithDemand(source, observer, inner.demand, inner.subscription);
    this.interrupt();
  }

  private collect(inner: Inner<R>, result: R): void {
    const { results } = inner;
    const before = results.bytes;
    // An inner's first waiting result always fits, or a promise would overflow for settling at the wrong time.
    if (results.length === 0 || this.hasRoom) {
      results.add(result);
    } else {
      const error = results.overflow(result, Math.max(0, this.held - this.limits.capacity));
      if (error) return this.endInner(inner, { error });
    }
    this.held++;
    this.heldBytes += results.bytes - before;
    this.drain();
  }

  private endInner(inner: Inner<R>, failure?: { error: unknown }): void {
    if (inner.subscription.closed) return;
    inner.failure = failure;
    if (inner.results.length === 0) this.held += inner.placeholder = 1;
    if (failure) this.stopFrom(inner.index);
    else this.stop(inner);
    this.drain();
  }

  /** Stops all that could only emit after the end of the inner with this index. */
  private stopFrom(index: number): void {
    this.inbox.take(this.inbox.length);
    this.input.unsubscribe();
    for (const inner of this.running) if (inner.index >= index) this.stop(inner);
  }

  /** Its slot is free only after its teardown, so that no more than `concurrency` are ever subscribed. */
  private stop(inner: Inner<R>): void {
    inner.subscription.unsubscribe();
    this.running.delete(inner);
  }

  private emit(): void {
    const { subscriber, inners } = this;
    for (let oldest = inners.peek(); oldest && !subscriber.closed; oldest = inners.peek()) {
      const { results } = oldest;
      if (results.length > 0) {
        if (!this.downstream.open) return;
        const before = results.bytes;
        const result = results.next();
        this.held--;
        this.heldBytes -= before - results.bytes;
        subscriber.next(result);
      } else if (oldest.failure) {
        return subscriber.error(oldest.failure.error);
      } else if (this.running.has(oldest)) {
        return;
      } else {
        this.held -= oldest.placeholder;
        inners.advance();
      }
    }
    if (subscriber.closed || !this.input.closed || this.inbox.length > 0) return;
    if (this.failure) subscriber.error(this.failure.error);
    else subscriber.complete();
  }

  private pace(): void {
    if (this.subscriber.closed) return;
    const { downstream, demand } = this;
    this.pauseInners();
    this.feed();
    // Not paused merely because every slot is busy: an inner that is a window of the source needs its items.
    const open = downstream.open && (this.inbox.length === 0 || this.grouped);
    if (!downstream.open && !this.subscriber.closed) downstream.wait(this.drain);
    if (open !== demand.open) demand.set(open);
  }

  /** The oldest inner obeys the consumer alone, and the others the capacity alone. */
  private pauseInners(): void {
    const oldest = this.inners.peek();
    if (!this.downstream.open) oldest?.demand.set(false);
    if (this.hasRoom || !this.someFlowing) return;
    this.someFlowing = false;
    this.somePaused = true;
    for (const inner of this.running) if (inner !== oldest) inner.demand.set(false);
  }

  private resumeInners(): void {
    const oldest = this.inners.peek();
    if (oldest && !oldest.demand.open && this.downstream.open) oldest.demand.set(true);
    if (!this.somePaused || !this.hasRoom) return;
    this.somePaused = false;
    for (const inner of this.running) {
      // The inner that took the last room has paused them all again.
      if (!this.hasRoom) return;
      this.someFlowing = true;
      if (inner !== this.inners.peek()) inner.demand.set(true);
    }
  }
}
