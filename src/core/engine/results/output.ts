import type { Subscriber } from 'rxjs';
import type { Demand } from '../../demand/demand.js';
import type { Stage } from '../../plan/chain.js';
import { failsAt, indexAt, isInterleaved, itemsFinishedBy, newJob, type Job } from '../../plan/job.js';
import type { Place } from '../holdings.js';
import type { Part } from './part.js';
import { recoverItem } from './recover.js';
import { Turns, type Entry } from './turns.js';

export interface OutputEvents {
  /** There is a job to run: of values that have further steps to go through, or of an item that had paused. */
  queue(job: Job): void;
  /** All of a part's values are emitted, or are in a job. */
  released(part: Part): void;
  /** An item has failed, and the stream will end with its error. */
  failed(place: Place): void;
}

/**
 * Where results wait for their turn and for demand. It is the only place that emits them. A part takes its turn at each
 * step, which gives every step the indexes and the order that it would have as a separate stage.
 */
export class Output {
  readonly steps: Turns[];
  /** How many values wait, and how many have been emitted. */
  values = 0;
  emitted = 0;
  /** True if the last emission stopped for want of demand. */
  private blocked = false;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    /** The demand of the next stage. */
    readonly demand: Demand,
    private readonly stages: readonly Stage[],
    private readonly events: OutputEvents,
  ) {
    this.steps = stages.map(({ settings }) => new Turns(settings.ordered));
  }

  get parts(): number {
    return this.steps.reduce((sum, { size }) => sum + size, 0);
  }

  /** True if the consumer is behind. `demand` alone would miss one that has just made room for a single value. */
  get waitsForDemand(): boolean {
    return this.blocked || !this.demand.open;
  }

  /** True if nothing more can be emitted until the item at this place has run. */
  waitsFor({ step, start }: Place): boolean {
    return start <= this.steps[step].turn && this.isEmptyAfter(step);
  }

  /** How many values have left a step. */
  passedBy(step: number): number {
    return this.steps[step + 1]?.received ?? this.emitted;
  }

  put(part: Part): void {
    this.values += part.segment.values.length;
    this.enter(part.job.step, part.job.start, part);
  }

  /** Emits what is in turn, for as long as there is demand. Throws the error that ends the stream. Never re-entered. */
  drain(): void {
    const { steps } = this;
    steps.forEach((turns, step) => {
      for (let entry; (entry = turns.inTurn) && this.takeTurn(step, entry););
    });
    // A step's error comes after the results of all that it has passed on.
    for (const [step, { failure }] of steps.entries()) if (failure && this.isEmptyAfter(step)) throw failure.error;
  }

  private isEmptyAfter(step: number): boolean {
    return this.steps.every(
      ({ size, received, finished, failure }, later) =>
        later <= step || (size === 0 && received === finished && !failure),
    );
  }

  private enter(step: number, start: number, part: Part): void {
    this.steps[step].put(start, { part, start, valuesOut: 0, itemsOut: 0 });
  }

  /** False if it has to wait for demand. */
  private takeTurn(step: number, entry: Entry): boolean {
    const turns = this.steps[step];
    const { part } = entry;
    const { job, segment, continuation } = part;
    const depth = step - job.step;
    const count = itemsFinishedBy(segment, depth);
    const isLast = step === this.steps.length - 1;
    const endsHere = isLast || segment.nextDepth === depth + 1 || failsAt(segment, depth);
    if (step === 0 && !isLast) {
      this.values -= segment.values.length;
      this.stages[0].kind.reached?.(job, segment, this.steps);
      this.values += segment.values.length;
    }

    // Between two items of an interleaved part come those of other parts, so it goes out an item at a time.
    const itemByItem = turns.ordered && count > 1 && isInterleaved(job);
    const { values, ends } = segment;
    const end = itemByItem ? (ends?.[entry.itemsOut] ?? Math.min(entry.itemsOut + 1, values.length)) : values.length;
    if (isLast && !this.emit(entry, end)) return false;
    if (!isLast && endsHere) this.queueValues(step + 1, entry);
    if (failsAt(segment, depth)) return this.replaceFailure(step, entry);

    const items = itemByItem ? 1 : count;
    turns.advance(items);
    entry.itemsOut += items;
    if (entry.itemsOut < count) turns.put(indexAt(job, entry.itemsOut), entry);
    else if (endsHere) this.events.released(part);
    else this.enter(step + 1, this.takeIndexes(step + 1, itemsFinishedBy(segment, depth + 1)), part);
    if (continuation && depth === 0) this.events.queue(continuation);
    return true;
  }

  /** Returns the first of a step's next `count` indexes. */
  private takeIndexes(step: number, count: number): number {
    const turns = this.steps[step];
    if (count > 0) turns.lastSize = count;
    return (turns.received += count) - count;
  }

  private queueValues(step: number, { part: { job, segment, bytes } }: Entry): void {
    const { values } = segment;
    if (values.length === 0) return;
    const itemBytes = Math.floor(bytes / values.length);
    this.values -= values.length;
    // The job has them now, so the part must not offer their array for use again.
    segment.values = [];
    this.events.queue(newJob(this.takeIndexes(step, values.length), values, { seqnum: job.seqnum, step, itemBytes }));
  }

  /** False if it had to stop before `end`. */
  private emit(entry: Entry, end: number): boolean {
    const { subscriber, demand } = this;
    const { values } = entry.part.segment;
    let k = entry.valuesOut;
    while (k < end && demand.open && !subscriber.closed) {
      // Counted first, because a subscriber that leaves gets its last stats from within `next`.
      this.emitted++;
      subscriber.next(values[k++]);
    }
    this.values -= k - entry.valuesOut;
    entry.valuesOut = k;
    this.blocked = k < end || subscriber.closed;
    return !this.blocked;
  }

  /** Puts what `recover` gives in the place of a failed item. False if the step fails instead. */
  private replaceFailure(step: number, entry: Entry): boolean {
    const { part, start } = entry;
    try {
      const values = recoverItem(this.stages[step], part, start, this.passedBy(step));
      entry.part = { ...part, job: { ...part.job, step }, segment: { count: 1, values, nextDepth: 1 } };
      entry.valuesOut = 0;
      this.values += values.length;
      return true;
    } catch (error) {
      this.steps[step].failure = { error };
      this.events.failed({ step, start });
      return false;
    }
  }
}
