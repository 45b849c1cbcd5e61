import { asIntegersIfAllWhole } from '../../codec/doubles.js';
import { pack } from '../../codec/pack.js';
import { countFused, FUSED_OUTPUT_FACTOR, type KernelName } from '../../core/jobs/job.js';
import type { RunRequest } from '../run/protocol.js';
import type { RanSegment } from '../run/results.js';
import { Run } from '../run/run.js';
import { CANCELLED, IN_FOLLOWER, LOADING, STATE, STOP, type Signals } from '../run/signals.js';
import type { Stage } from '../run/stage.js';

/**
 * Handing values back costs the calling thread far more than a short wait, so a job this young ignores a request to.
 */
const MIN_FUSED_MS = 30;
/** How many further outputs a follower may hold rather than pause on values that could not be sent back. */
const MAX_EXTRA_OUTPUTS = 1_000_000;

/** What may keep a task from being fused. */
export interface TaskTraits {
  readonly mayReadIndex: boolean;
  /** True if it changes its item, and the item is needed afterwards as it was. */
  readonly needsOwnCopy: boolean;
}

/** A later stage, as this worker serves it. */
export interface FollowerStream {
  readonly stage: Pick<Stage<unknown>, 'load' | 'setUp' | 'start' | 'plan' | 'fault' | 'closed'>;
  /** Valid once the stage has loaded. */
  taskTraits(): TaskTraits;
  /** Resolves when `pending` does, or when the stream closes. */
  unlessClosed(pending: Promise<unknown>): Promise<unknown>;
  /** Keeps a paused run for the job that names `job` as its cursor. */
  keepPaused(job: number, run: Run): void;
}

/** One stage's items within a fused job. */
interface Items {
  values: ArrayLike<unknown>;
  /** Set while they are still the job's own items: the index of each. */
  indexes?: ArrayLike<number>;
}

/** Runs a job's followers on its results, one stage at a time, and puts what they make into its segments. */
export class FusedJob {
  waitedMs = 0;
  peakBytes = 0;
  /** True if the first follower cannot run here, and so never will. */
  declined = false;
  private readonly fusion: NonNullable<RunRequest['fusion']>;

  /** `yieldThread` clears the request to stop, and calls `resume` once other jobs have had the thread. */
  constructor(
    private readonly request: RunRequest,
    private readonly signals: Signals,
    private readonly began: number,
    private readonly followers: (FollowerStream | undefined)[],
    private readonly yieldThread: (resume?: () => void) => void,
  ) {
    this.fusion = request.fusion as NonNullable<RunRequest['fusion']>;
  }

  async run(kernel: KernelName, items: ArrayLike<unknown>, segments: RanSegment[]): Promise<void> {
    const { start } = this.request;
    for (const segment of segments) {
      let results: Items = { values: segment.values };
      if (kernel === 'filter') {
        const indexes = segment.values as number[];
        results = { values: indexes.map((index) => items[index - start]), indexes };
      }
      if (this.fusion.eager || !canCross(segment.values)) await this.follow(segment, results, 0);
    }
  }

  /** Runs the follower at `depth` on the `results` of `segment`, and then the later ones on what that makes. */
  private async follow(segment: RanSegment, results: Items, depth: number): Promise<void> {
    const follower = this.followers[depth];
    const { signals } = this;
    if (!follower || results.values.length === 0 || signals[STOP] === CANCELLED) return;
    const { stage } = follower;
    signals[IN_FOLLOWER] = 1;
    signals[STATE] = LOADING;
    await this.waitFor(follower, stage.load());
    if (stage.closed) return;
    if (!stage.fault && !this.canRun(follower.taskTraits(), depth)) {
      this.declined ||= depth === 0;
      return;
    }
    await this.waitFor(follower, stage.setUp());
    const { plan, fault } = stage;
    if (stage.closed) return;
    if (!plan || fault) {
      segment.fused = [{ count: 0, values: [], failure: fault }];
      segment.values = Array.prototype.slice.call(segment.values, 1);
      return;
    }

    const { start, budgetBytes } = this.request;
    const items = asIntegersIfAllWhole(results.values);
    const sendable = results.indexes ?? items;
    const order = { start, stride: 1, count: items.length, skip: 0, budgetBytes: FUSED_OUTPUT_FACTOR * budgetBytes };
    const run = new Run(plan, order, signals, { items, offset: 0 });
    run.room *= FUSED_OUTPUT_FACTOR;
    const fused = await this.runStage(follower, run, sendable);
    segment.fused = fused;
    segment.values = Array.prototype.slice.call(sendable, countFused(segment));

    let first = 0;
    for (const made of fused) {
      const offset = first;
      first += Math.max(1, made.count);
      made.follower = { plan, itemAt: (k) => sendable[offset + k] };
      made.itemIsIndex = results.indexes !== undefined;
      const passed = plan.kernel === 'filter' && keepPassed(made, results.indexes, items, start, offset);
      await this.follow(made, passed || { values: made.values }, depth + 1);
    }
    // A second run in this job would have no name under which to pause.
    if (run.iterator) this.followers[depth] = undefined;
  }

  private canRun({ mayReadIndex, needsOwnCopy }: TaskTraits, depth: number): boolean {
    return !needsOwnCopy && (!mayReadIndex || depth < this.fusion.indexed);
  }

  private async runStage(follower: FollowerStream, run: Run, sendable: ArrayLike<unknown>): Promise<RanSegment[]> {
    let leftCanCross: boolean | undefined;
    let extended = false;
    const keepGoing = (resume: () => void): boolean => {
      if (this.signals[STOP] === CANCELLED) return false;
      const isYoung = performance.now() - this.began < Math.max(MIN_FUSED_MS, finiteOrZero(this.request.budgetMs) / 2);
      const mayStop = run.isFull || !(isYoung || (run.iterator && run.room === Infinity));
      if ((mayStop && (leftCanCross ??= canCross(sendable, run.k))) || (extended && run.isFull)) {
        this.yieldThread();
        return false;
      }
      if (run.isFull) {
        extended = true;
        run.budgetBytes = Infinity;
        run.room += MAX_EXTRA_OUTPUTS;
      }
      this.yieldThread(resume);
      return true;
    };
    const segments = await new Promise<RanSegment[]>((finished) => follower.stage.start(run, { keepGoing, finished }));
    this.waitedMs += run.waitedMs;
    this.peakBytes = Math.max(this.peakBytes, run.bytes);
    if (run.iterator) {
      follower.keepPaused(this.request.job, run);
      (segments.at(-1) as RanSegment).cursor = true;
    }
    return segments;
  }

  private waitFor(follower: FollowerStream, pending: Promise<unknown> | undefined): Promise<unknown> | undefined {
    return pending && follower.unlessClosed(pending);
  }
}

/**
 * Turns the verdicts in a follower's segment of `filter` into the items that pass, as they would be sent.
 * The segment begins at `items[first]`, and the verdicts count from `start`.
 */
function keepPassed(
  segment: RanSegment,
  indexes: ArrayLike<number> | undefined,
  items: ArrayLike<unknown>,
  start: number,
  first: number,
): Items {
  const verdicts = segment.values as number[];
  const passed = {
    values: verdicts.map((verdict) => items[verdict - start]),
    indexes: indexes && verdicts.map((verdict) => indexes[verdict - start]),
  };
  const ends = new Uint32Array(segment.count);
  for (let k = 0, end = 0; k < ends.length; k++) ends[k] = verdicts[end] === start + first + k ? ++end : end;
  segment.ends = ends;
  segment.values = passed.indexes ?? passed.values;
  segment.valuesAreIndexes = indexes !== undefined;
  return passed;
}

function canCross(values: ArrayLike<unknown>, from = 0): boolean {
  try {
    pack(values, from, values.length, []);
    return true;
  } catch {
    return false;
  }
}

function finiteOrZero(ms: number): number {
  return ms < Infinity ? ms : 0;
}
