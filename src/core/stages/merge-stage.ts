import { asyncScheduler, Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { bindAsyncContext } from '../async-context.js';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { endStream } from '../ending.js';
import { nonReentrant } from '../non-reentrant.js';
import type { Limits } from '../pipe/limits.js';
import type { Slice } from '../ranges/slice.js';
import { warn } from '../warn.js';
import { endSearchAt, MergeCapacity } from './merge-capacity.js';
import { findSliceError, sequenceError } from './slice-check.js';
import { SliceSorter } from './slice-sorter.js';

const WARN_AFTER_SECONDS = 10;
const HOW_TO_DROP = 'To drop a contiguous slice, emit it with items: [].';

/** One subscription to `orderedMerge`. Its own demand is always open: it is bounded through its `MergeCapacity`. */
export class MergeStage<T> {
  /** The only way to emit. It is called after every change, in whatever async context made the change. */
  private readonly drain = nonReentrant(
    bindAsyncContext(() => this.emitItems()),
    () => {
      this.capacity.wakeChopStage();
      this.updateGapTimer();
    },
  );
  private readonly input = new Subscription();
  private readonly capacity: MergeCapacity;
  private readonly sorter: SliceSorter<T>;
  private readonly downstream: Demand;
  private failure?: { error: unknown };
  /** The missing seqnum that is being timed. It stays after the warning, so that there is only one. */
  private gap?: { seqnum: number; timer: Subscription };

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly limits: Limits,
    private readonly gapTimeout?: number,
  ) {
    this.capacity = new MergeCapacity(limits, () => this.updateGapTimer());
    this.sorter = new SliceSorter(this.capacity);
    this.downstream = findDemand(subscriber);
  }

  run(source: Observable<Slice<T>>): void {
    const demand = new Demand();
    demand.output = this.subscriber;
    endSearchAt(demand, this.capacity);
    this.subscriber.add(this.input);
    this.subscriber.add(() => {
      this.gap?.timer.unsubscribe();
      this.downstream.cancel(this.drain);
    });
    const observer = {
      next: (slice: Slice<T>) => this.receive(slice),
      error: (error: unknown) => this.endInput({ error }),
      complete: () => this.endInput(),
    };
    subscribeWithDemand(source, observer, demand, this.input);
  }

  private receive(slice: Slice<T>): void {
    let error = findSliceError(slice) ?? this.findOverflowError(slice);
    if (!error && !this.sorter.add(slice)) {
      error = sequenceError(`seqnum ${slice.seqnum} came twice. Emit exactly one slice for each slice of chopBy.`);
    }
    if (error) this.endInput({ error });
    else this.drain();
  }

  private findOverflowError({ seqnum, items }: Slice<T>): ParallelError | undefined {
    const { capacity, sorter } = this;
    const { bufferLimit } = this.limits;
    const fitsBuffer = capacity.arrived.length + Math.max(1, items.length) <= bufferLimit;
    const isNeededNow = capacity.isWaitingForSlice && seqnum === sorter.neededSeqnum;
    if (capacity.canPauseSource || fitsBuffer || isNeededNow) return undefined;
    const awaited = capacity.isWaitingForSlice ? `seqnum ${sorter.neededSeqnum}` : 'the consumer';
    return new ParallelError(
      'ERR_OVERFLOW',
      `orderedMerge has no source to pause, and more than ${bufferLimit} items wait for ${awaited}. ` +
        'Before chopBy, use pull in place of from, range or generate.',
    );
  }

  private endInput(failure?: { error: unknown }): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.drain();
  }

  private emitItems(): void {
    const { subscriber, sorter, downstream, capacity } = this;
    capacity.isWaitingForSlice = false;
    while (!subscriber.closed && sorter.seekItem()) {
      if (!downstream.open) return downstream.wait(this.drain);
      subscriber.next(sorter.readItem());
    }
    capacity.isWaitingForSlice = true;
    if (subscriber.closed) return;
    if (sorter.error) endStream(subscriber, { error: sorter.error });
    else if (this.input.closed) this.finish();
  }

  /** The input has ended, and every item that can be emitted has been. */
  private finish(): void {
    const { subscriber, sorter } = this;
    if (sorter.size > 0 || this.capacity.isSliceOutstanding) {
      const message = `the source completed, but seqnum ${sorter.neededSeqnum} never came. ${HOW_TO_DROP}`;
      this.failure ??= { error: sequenceError(message) };
    }
    endStream(subscriber, this.failure);
  }

  /** A seqnum is missing once something waits for it: a later slice, the rest of its round, or a paused source. */
  private get missingSeqnum(): number | undefined {
    const { capacity, sorter } = this;
    if (!capacity.isWaitingForSlice || this.subscriber.closed) return undefined;
    const isWaitedFor = capacity.isSourcePaused || (this.gapTimeout !== undefined && sorter.size > 0);
    return isWaitedFor ? sorter.neededSeqnum : undefined;
  }

  private updateGapTimer(): void {
    const seqnum = this.missingSeqnum;
    if (seqnum === this.gap?.seqnum) return;
    this.gap?.timer.unsubscribe();
    this.gap = undefined;
    if (seqnum === undefined) return;
    const delayMs = this.gapTimeout ?? WARN_AFTER_SECONDS * 1000;
    this.gap = { seqnum, timer: asyncScheduler.schedule(() => this.reportGap(seqnum), delayMs) };
  }

  private reportGap(seqnum: number): void {
    if (this.gapTimeout === undefined) {
      warn(
        `orderedMerge has kept its source paused for ${WARN_AFTER_SECONDS} s, waiting for seqnum ${seqnum}. ` +
          `${HOW_TO_DROP} To fail instead, set gapTimeout.`,
      );
      return;
    }
    const cause = `seqnum ${seqnum} is still missing after ${this.gapTimeout} ms.`;
    this.endInput({ error: sequenceError(`${cause} ${HOW_TO_DROP} If it is slow, raise gapTimeout.`) });
  }
}
