import { asyncScheduler, Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { Demand, findDemand, subscribeWithDemand } from '../demand/demand.js';
import { nonReentrant } from '../non-reentrant.js';
import type { Limits } from '../pipe/limits.js';
import { faultOf, sequenceError, Sequencer } from './sequencer.js';
import type { Slice } from '../ranges/slice.js';
import { warn } from '../warn.js';
import { endSearchAt, Window } from './window.js';

const WARN_AFTER_MS = 10_000;
const HOW_TO_DROP = 'To drop a contiguous slice, emit it with items: [].';

/** One subscription to `orderedMerge`. Its own demand is always open: the window is what bounds it. */
export class MergeStage<T> {
  private readonly drain = nonReentrant(
    () => this.emit(),
    () => this.settle(),
  );
  private readonly input = new Subscription();
  private readonly window: Window;
  private readonly sequencer: Sequencer<T>;
  private readonly downstream: Demand;
  private failure?: { error: unknown };
  /** The seqnum that is being timed. It stays after the warning, so that there is only one. */
  private gap?: { seqnum: number; timer: Subscription };

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly limits: Limits,
    private readonly gapTimeout?: number,
  ) {
    this.window = new Window(limits, () => this.watchGap());
    this.sequencer = new Sequencer(this.window);
    this.downstream = findDemand(subscriber);
  }

  run(source: Observable<Slice<T>>): void {
    const demand = new Demand();
    demand.output = this.subscriber;
    endSearchAt(demand, this.window);
    this.subscriber.add(this.input);
    this.subscriber.add(() => {
      this.gap?.timer.unsubscribe();
      this.downstream.cancel(this.drain);
    });
    const observer = {
      next: (slice: Slice<T>) => this.accept(slice),
      error: (error: unknown) => this.end({ error }),
      complete: () => this.end(),
    };
    subscribeWithDemand(source, observer, demand, this.input);
  }

  private accept(slice: Slice<T>): void {
    const error = faultOf(slice) ?? this.overflow(slice);
    if (error) this.end({ error });
    else if (this.sequencer.put(slice)) this.drain();
    else
      this.end({
        error: sequenceError(`seqnum ${slice.seqnum} came twice. Emit exactly one slice for each slice of chopBy.`),
      });
  }

  private overflow({ seqnum, items }: Slice<T>): ParallelError | undefined {
    const { window, sequencer } = this;
    const { bufferLimit } = this.limits;
    if (window.governed || window.arrived.length + Math.max(1, items.length) <= bufferLimit) return undefined;
    if (window.wanting && seqnum === sequencer.wanted) return undefined;
    return new ParallelError(
      'ERR_OVERFLOW',
      `orderedMerge has no source to pause, and more than ${bufferLimit} items wait for ` +
        `${window.wanting ? `seqnum ${sequencer.wanted}` : 'the consumer'}. Before chopBy, use pull in place of from, range or generate.`,
    );
  }

  private end(failure?: { error: unknown }): void {
    this.failure = failure;
    this.input.unsubscribe();
    this.drain();
  }

  private emit(): void {
    const { subscriber, sequencer, downstream, window } = this;
    window.wanting = false;
    while (!subscriber.closed && sequencer.seek()) {
      if (!downstream.open) return downstream.wait(this.drain);
      subscriber.next(sequencer.read());
    }
    window.wanting = true;
    if (subscriber.closed) return;
    if (sequencer.fault) subscriber.error(sequencer.fault);
    else if (this.failure) subscriber.error(this.failure.error);
    else if (!this.input.closed) return;
    else if (sequencer.size === 0 && !window.owed) subscriber.complete();
    else
      subscriber.error(
        sequenceError(`the source completed, but seqnum ${sequencer.wanted} never came. ${HOW_TO_DROP}`),
      );
  }

  private settle(): void {
    this.window.wake();
    this.watchGap();
  }

  /** A seqnum is missing once something waits for it: a later slice, the rest of its round, or a paused source. */
  private watchGap(): void {
    const { window, sequencer, gapTimeout } = this;
    const waitedFor = window.paused || (gapTimeout !== undefined && sequencer.size > 0);
    const seqnum = waitedFor && window.wanting && !this.subscriber.closed ? sequencer.wanted : undefined;
    if (seqnum === this.gap?.seqnum) return;
    this.gap?.timer.unsubscribe();
    this.gap = undefined;
    if (seqnum === undefined) return;
    this.gap = { seqnum, timer: asyncScheduler.schedule(() => this.expire(seqnum), gapTimeout ?? WARN_AFTER_MS) };
  }

  private expire(seqnum: number): void {
    if (this.gapTimeout === undefined) {
      warn(
        `orderedMerge has kept its source paused for 10 s, waiting for seqnum ${seqnum}. ${HOW_TO_DROP} To fail instead, set gapTimeout.`,
      );
    } else {
      const message = `seqnum ${seqnum} is still missing after ${this.gapTimeout} ms. ${HOW_TO_DROP} If it is slow, raise gapTimeout.`;
      this.end({ error: sequenceError(message) });
    }
  }
}
