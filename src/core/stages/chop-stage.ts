import { Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { nonReentrant } from '../non-reentrant.js';
import { WaitingItems } from '../pipe/waiting-items.js';
import { checkLimits, MAX_CAPACITY } from '../pipe/limits.js';
import type { CutRule } from '../ranges/policy.js';
import { Ring } from '../pipe/ring.js';
import type { Slice } from '../ranges/slice.js';
import { Slicer } from '../ranges/slicer.js';
import { endSearchAt, findWindow, weighSlice, type Window } from './window.js';

/** One subscription to `chopBy`. It has no capacity of its own: it hands on the limits of the stages after it. */
export class ChopStage<T> {
  private readonly drain = nonReentrant(
    () => this.emit(),
    () => this.pace(),
  );
  private readonly inbox = new WaitingItems<T>('chopBy', checkLimits('chopBy', {}));
  /** Chopped and not yet emitted: at most one round. */
  private readonly ready = new Ring<Slice<T>>();
  private readonly demand = new Demand();
  private readonly input = new Subscription();
  private readonly slicer: Slicer<T>;
  private readonly downstream: Demand;
  private window?: Window;
  /** The stages between this one and the window's merge. */
  private between: Demand[] = [];
  /** The source has ignored a pause. Its slices go on regardless, so that the next stage's `overflow` decides about them. */
  private pushed = false;
  private failure?: { error: unknown };

  constructor(
    private readonly subscriber: Subscriber<Slice<T>>,
    cutRule: CutRule<T>,
  ) {
    this.slicer = new Slicer(this.inbox, cutRule, this.drain);
    this.downstream = findDemand(subscriber);
    this.demand.output = subscriber;
    endSearchAt(this.demand, null);
  }

  run(source: Observable<T>): void {
    const found = findWindow(this.subscriber);
    if (found?.window.claim(this.drain)) ({ window: this.window, between: this.between } = found);
    this.subscriber.add(this.input);
    this.subscriber.add(() => this.leave(false));
    this.pace();
    const observer = {
      next: (item: T) => this.accept(item),
      error: (error: unknown) => this.end({ error }),
      complete: () => this.end(),
    };
    subscribeWithDemand(source, observer, this.demand, this.input);
  }

  private accept(item: T): void {
    if (this.inbox.length >= MAX_CAPACITY && this.slicer.peek() === 0) {
      const message = `chopBy has gathered ${MAX_CAPACITY} items for one slice. Give rangeSize a size, or rangeWhen a max.`;
      return this.end({ error: new ParallelError('ERR_OVERFLOW', message) });
    }
    if (!this.demand.open) {
      this.pushed = true;
      if (this.window) this.window.governed = false;
    }
    this.inbox.add(item);
    this.drain();
  }

  private end(failure?: { error: unknown }): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.slicer.end();
    this.drain();
  }

  private emit(): void {
    const { subscriber, slicer, ready } = this;
    while (!subscriber.closed) {
      // Asked even without demand, because that starts the clock of maxWaitMs.
      const count = ready.length === 0 ? slicer.peek() : 0;
      if (slicer.fault) this.input.unsubscribe();
      if (ready.length === 0 && count === 0) {
        if (slicer.exhausted) this.finish();
        break;
      }
      if (!this.downstream.open && !this.pushed) break;
      if (count > 0) for (const slice of slicer.chop(count)) ready.push(slice);
      const slice = ready.shift();
      this.window?.hold(slice, weighSlice(slice));
      subscriber.next(slice);
    }
    this.pushed = false;
  }

  private pace(): void {
    if (this.subscriber.closed) return;
    const { downstream, window, demand } = this;
    const full = window !== undefined && !this.input.closed && !this.fits(window);
    window?.setPaused(full);
    if (full) for (const stage of this.between) stage.wait(this.drain);
    if (!downstream.open) downstream.wait(this.drain);
    const open = downstream.open && !full;
    if (open !== demand.open) demand.set(open);
  }

  private fits(window: Window): boolean {
    if (this.slicer.cutRule.wholeInput || window.admits(this.inbox)) return true;
    // The slice that the merge waits for may lie in a stage that sends nothing on until it has more.
    return window.wanting && this.between.some((stage) => stage.starved);
  }

  private finish(): void {
    const failure = this.slicer.fault ?? this.failure ?? this.slicer.finalFailure();
    // First, so that a chopBy which `retry` or `concat` subscribes next can claim the window.
    this.leave(!failure);
    if (failure) this.subscriber.error(failure.error);
    else this.subscriber.complete();
  }

  private leave(completed: boolean): void {
    this.slicer.stopTimer();
    for (const stage of [this.downstream, ...this.between]) stage.cancel(this.drain);
    this.window?.leave(completed);
    this.window = undefined;
  }
}
