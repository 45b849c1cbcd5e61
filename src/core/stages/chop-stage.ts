import { Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { bindAsyncContext } from '../async-context.js';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { endStream } from '../ending.js';
import { nonReentrant } from '../non-reentrant.js';
import { checkLimits, MAX_CAPACITY } from '../pipe/limits.js';
import { Ring } from '../pipe/ring.js';
import { WaitingItems } from '../pipe/waiting-items.js';
import type { CutRule } from '../ranges/cut-rule.js';
import type { Slice } from '../ranges/slice.js';
import { Slicer } from '../ranges/slicer.js';
import { endSearchAt, findMergeCapacity, type MergeCapacity } from './merge-capacity.js';

/** One subscription to `chopBy`. It has no capacity of its own: it hands on the limits of the stages after it. */
export class ChopStage<T> {
  /** The only way to emit. It is called after every change, in whatever async context made the change. */
  private readonly drain = nonReentrant(
    () => {
      // Most items only join a slice, and do not pay for a change of context.
      if (this.mayHaveOutput) this.emitInOwnContext();
      this.mustIgnoreDemand = false;
    },
    () => this.updateDemand(),
  );
  private readonly emitInOwnContext = bindAsyncContext(() => this.emitSlices());
  private readonly waiting = new WaitingItems<T>('chopBy', checkLimits('chopBy', {}));
  /** The slices that are chopped and not yet emitted: at most one round. */
  private readonly chopped = new Ring<Slice<T>>();
  private readonly demand = new Demand();
  private readonly input = new Subscription();
  private readonly slicer: Slicer<T>;
  private readonly downstream: Demand;
  /** The capacity of the `orderedMerge` downstream, if this stage is the one to obey it. */
  private mergeCapacity?: MergeCapacity;
  private stagesBeforeMerge: Demand[] = [];
  /** When the source ignores a pause, its slices go on regardless, so that the next stage's `overflow` applies. */
  private mustIgnoreDemand = false;
  private failure?: { error: unknown };

  constructor(
    private readonly subscriber: Subscriber<Slice<T>>,
    cutRule: CutRule<T>,
  ) {
    this.slicer = new Slicer(this.waiting, cutRule, this.drain);
    this.downstream = findDemand(subscriber);
    this.demand.output = subscriber;
    endSearchAt(this.demand, null);
  }

  run(source: Observable<T>): void {
    const merge = findMergeCapacity(this.subscriber);
    if (merge?.capacity.attach(this.drain)) {
      this.mergeCapacity = merge.capacity;
      this.stagesBeforeMerge = merge.stagesBetween;
    }
    this.subscriber.add(this.input);
    this.subscriber.add(() => this.detach(false));
    this.updateDemand();
    const observer = {
      next: (item: T) => this.receive(item),
      error: (error: unknown) => this.endInput({ error }),
      complete: () => this.endInput(),
    };
    subscribeWithDemand(source, observer, this.demand, this.input);
  }

  private receive(item: T): void {
    if (this.waiting.length >= MAX_CAPACITY && this.slicer.peek() === 0) {
      const cause = `chopBy has gathered ${MAX_CAPACITY} items for one slice.`;
      const error = new ParallelError('ERR_OVERFLOW', `${cause} Give rangeSize a size, or rangeWhen a max.`);
      return this.endInput({ error });
    }
    if (!this.demand.open) {
      this.mustIgnoreDemand = true;
      if (this.mergeCapacity) this.mergeCapacity.canPauseSource = false;
    }
    this.waiting.add(item);
    this.drain();
  }

  private endInput(failure?: { error: unknown }): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.slicer.end();
    this.drain();
  }

  private get mayHaveOutput(): boolean {
    const { slicer } = this;
    const mayCut = slicer.mustFlush || slicer.fault !== undefined || this.waiting.length >= slicer.need;
    return mayCut || this.chopped.length > 0;
  }

  private emitSlices(): void {
    const { subscriber, slicer, chopped } = this;
    while (!subscriber.closed) {
      // The slicer is asked even without demand, because that starts the clock of maxWaitMs.
      const count = chopped.length === 0 ? slicer.peek() : 0;
      if (slicer.fault) this.input.unsubscribe();
      if (chopped.length === 0 && count === 0) {
        if (slicer.exhausted) this.finish();
        return;
      }
      if (!this.downstream.open && !this.mustIgnoreDemand) return;
      if (count > 0) for (const slice of slicer.chop(count)) chopped.push(slice);
      const slice = chopped.shift();
      this.mergeCapacity?.reserve(slice);
      subscriber.next(slice);
    }
  }

  private updateDemand(): void {
    if (this.subscriber.closed) return;
    const { downstream, mergeCapacity, demand } = this;
    const isMergeFull = mergeCapacity !== undefined && !this.input.closed && !this.mayReadOn(mergeCapacity);
    mergeCapacity?.setSourcePaused(isMergeFull);
    if (isMergeFull) for (const stage of this.stagesBeforeMerge) stage.wait(this.drain);
    if (!downstream.open) downstream.wait(this.drain);
    const open = downstream.open && !isMergeFull;
    if (open !== demand.open) demand.set(open);
  }

  private mayReadOn(mergeCapacity: MergeCapacity): boolean {
    if (this.slicer.cutRule.wholeInput || mergeCapacity.hasRoomBeside(this.waiting)) return true;
    // The slice that the merge waits for may lie in a stage that sends nothing on until it has more.
    return mergeCapacity.isWaitingForSlice && this.stagesBeforeMerge.some((stage) => stage.starved);
  }

  private finish(): void {
    const failure = this.slicer.fault ?? this.failure ?? this.slicer.finalFailure();
    // This comes first, so that a chopBy which `retry` or `concat` subscribes next can attach to the merge.
    this.detach(!failure);
    endStream(this.subscriber, failure);
  }

  private detach(hasCompleted: boolean): void {
    this.slicer.stopTimer();
    for (const stage of [this.downstream, ...this.stagesBeforeMerge]) stage.cancel(this.drain);
    this.mergeCapacity?.detach(hasCompleted);
    this.mergeCapacity = undefined;
  }
}
