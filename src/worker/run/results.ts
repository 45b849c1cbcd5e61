import { flattenIfString } from '../../codec/flatten.js';
import { weigh } from '../../codec/weigh.js';
import type { Failure } from '../../core/plan/job.js';
import { countPassingSteps, outputRoomOf, type PlanStep } from '../../core/plan/plan.js';
import { mayGoOn } from '../../core/plan/signals.js';
import { IS_NODE } from '../../platform/build-flags.js';
import type { Running, Sink, Step } from '../../steps/step.js';
import type { RanSegment } from './pack-segments.js';

/** Gathers what a job's last step gives, and what is handed back before it, into segments. */
export class Results implements Sink {
  segments: RanSegment[] = [];
  /** The weight of all values, and the weight at which the job stops. */
  bytes = 0;
  budgetBytes = Infinity;
  /** How many more values fit before the job stops. */
  room = Infinity;
  /** Up to this depth, a value is one of the job's own items, and is given by its index. */
  readonly passingSteps: number;
  private values: unknown[] = [];
  /** For each value: how many items the last step had finished, where that is not one for each value. */
  private finishedAtValue?: number[];
  private finishedAtStart = 0;
  /** For each value: the last step's item, where `recover` may be asked about that. */
  private items?: unknown[];
  /** The depth at which `values` are handed back, unless they are the last step's. */
  private handedBackAt?: number;
  /** By depth: how many items the earlier segments have finished. */
  private readonly reported: number[];
  private readonly last: Step;
  private readonly given: PlanStep<unknown>[];

  /** With `isWholePlan`, the last step's values are the plan's results. */
  constructor(
    private readonly run: Running,
    private readonly steps: readonly Step[],
    private readonly isWholePlan: boolean,
  ) {
    this.last = steps.at(-1)!;
    this.given = steps.map(({ loaded }) => loaded.given);
    this.passingSteps = countPassingSteps(this.given);
    this.reported = steps.map(() => 0);
    this.clear();
  }

  /** True if the values have to be sent before the job can go on. */
  get isFull(): boolean {
    return this.room <= 0 || this.bytes > this.budgetBytes;
  }

  /** Begins a job, whose first item may have paused in an earlier one. */
  begin(budgetBytes: number): void {
    this.segments = [];
    this.bytes = this.reported[0] = this.room = this.budgetBytes = 0;
    this.addRoom(budgetBytes);
  }

  /** Makes room for as much again as a job may hold. */
  addRoom(budgetBytes: number): void {
    const room = outputRoomOf(this.given);
    this.room += room;
    // With an outputCapacity of Infinity, an item's outputs are sent all at once.
    this.budgetBytes += room === Infinity && this.given.some(({ type }) => type.expands) ? Infinity : budgetBytes;
  }

  push(value: unknown): boolean {
    const { last } = this;
    this.finishedAtValue?.push(last.finished);
    this.items?.push(last.item);
    return this.add(last.depth < this.passingSteps ? this.run.index : value);
  }

  /** Takes a value that would enter the step at `depth`. */
  handBack(depth: number, value: unknown): boolean {
    this.switchTo(depth);
    return this.add(value);
  }

  /** The next values are handed back at `depth`, or else are the last step's. A segment has only one kind. */
  switchTo(depth?: number): void {
    if (depth === this.handedBackAt) return;
    this.endSegment();
    this.handedBackAt = depth;
  }

  /** The step's next item has been counted by an earlier job. */
  skipCount({ depth }: Step): void {
    if (depth > 0) this.reported[depth]++;
  }

  /** Ends the segment, and adds one for the step's present item, which has failed. */
  addFailure(step: Step, failure: Failure): void {
    const { depth, loaded } = step;
    const segment = this.endSegmentBeforeOpenItem();
    if (step !== this.last && segment.values.length > 0) this.segments.push(segment);
    const failed = step === this.last ? segment : { count: 0, values: [] };
    const needsItem = depth > 0 && loaded.given.recovers && !failure.fatal;
    const item = needsItem ? [depth <= this.passingSteps ? this.run.index : step.item] : undefined;
    this.segments.push({ ...failed, failure, failedAt: depth || undefined, item });
    this.countAsFailed(step);
  }

  countAsFailed(step: Step): void {
    step.finished++;
    this.reported[step.depth]++;
    this.clear();
  }

  /** Ends the segment. Gives a further one, of the values that the last step's present item has given so far. */
  endSegmentBeforeOpenItem(): RanSegment {
    const { finishedAtValue, last, values, items } = this;
    const isOfOpenItem = this.handedBackAt === undefined && last.loaded.given.type.expands;
    const from = isOfOpenItem ? finishedAtValue!.findLastIndex((each) => each < last.finished) + 1 : values.length;
    const [item] = items?.splice(from) ?? [];
    const open: RanSegment = { count: 0, values: values.splice(from), nextDepth: this.nextDepth };
    this.endSegment();
    const { type, recovers } = last.loaded.given;
    open.maker = { type, recovers, depth: last.depth, ownerOf: () => 0, itemOf: () => item };
    return open;
  }

  private get nextDepth(): number | undefined {
    return this.handedBackAt ?? (this.isWholePlan ? undefined : this.steps.length);
  }

  private add(value: unknown): boolean {
    if (IS_NODE) flattenIfString(value);
    this.values.push(value);
    this.bytes += IS_NODE ? Math.max(weigh(value), this.run.fileValueWeight) : weigh(value);
    return --this.room > 0 && this.bytes <= this.budgetBytes && mayGoOn(this.run.signals);
  }

  private endSegment(): void {
    const { steps, reported, last, finishedAtValue, items } = this;
    const { type, recovers } = last.loaded.given;
    // A step that does not expand has counted an item by the time that it gives the value.
    const firstOwner = this.finishedAtStart + (type.expands ? 0 : 1);
    const counts = steps.map(({ depth, finished }) => {
      const count = Math.max(0, (depth === 0 ? this.run.k : finished) - reported[depth]);
      reported[depth] += count;
      return count;
    });
    const segment: RanSegment = { count: counts[0], values: this.values, nextDepth: this.nextDepth };
    if (steps.length > 1) segment.laterCounts = counts.slice(1);
    for (const step of steps) step.finish?.(segment);
    const ownerOf = (position: number): number => (finishedAtValue ? finishedAtValue[position] - firstOwner : position);
    segment.maker = { type, recovers, depth: last.depth, ownerOf, itemOf: (position) => items?.[position] };
    if (segment.values.length > 0 || segment.lines || counts.some(Boolean)) this.segments.push(segment);
    this.clear();
  }

  private clear(): void {
    const { depth, loaded } = this.last;
    const { type, recovers } = loaded.given;
    const canFail = depth >= this.passingSteps;
    this.values = [];
    this.finishedAtStart = this.last.finished;
    this.finishedAtValue = canFail && !type.keepsIndexes ? [] : undefined;
    this.items = canFail && recovers && depth > 0 ? [] : undefined;
  }
}
