import { asIntegersIfAllWhole } from '../../codec/doubles.js';
import { countFused, FUSED_OUTPUT_FACTOR } from '../../core/plan/job.js';
import type { RunRequest } from '../run/protocol.js';
import type { RanSegment } from '../run/results.js';
import { Run } from '../run/run.js';
import { CANCELLED, GO_ON, IN_FOLLOWER, LOADING, STATE, STOP, type Signals } from '../run/signals.js';
import type { FollowerStream, TaskTraits } from './follower-stream.js';
import { appendSegments, lastFoldIn } from './join-segments.js';
import { canCross, itemsFrom, keepPassed, type Items } from './stage-items.js';

/**
 * Handing values back costs the calling thread far more than a short wait, so a job this young ignores a request to.
 */
const MIN_FUSED_MS = 30;
/** The size of a job's first batch, and how long later ones should take. A block of a file is a batch by itself. */
const MIN_BATCH = 256;
const BATCH_MS = 1;
/** How many further outputs a follower may hold rather than pause on values that could not be sent back. */
const MAX_EXTRA_OUTPUTS = 1_000_000;

/** Runs some of a job's own items, up to the position `end`, and gives their segments. */
export type RunBatch = (end: number) => RanSegment[] | Promise<RanSegment[]>;

/**
 * Runs a job and its followers in batches. Each batch goes through all stages before the next begins, so that the
 * values between stages die young, which spares the collector from copying them.
 */
export class FusedJob {
  waitedMs = 0;
  peakBytes = 0;
  /** True if the first follower cannot run here, and so never will. */
  declined = false;
  /** Set once the job should end with its present batch. */
  private shouldStop = false;
  /** The index of the present batch's first item. */
  private batchStart = 0;
  /**
   * The list that ends in a final fold's last partial result, while no other item comes between it and the next batch.
   */
  private openFold?: unknown[];
  /** By follower: the outputs that it has made, and their weight. */
  private readonly made: { outputs: number; bytes: number }[] = [];
  private readonly fusion: NonNullable<RunRequest['fusion']>;

  /** `yieldThread` clears the request to stop, and calls `resume` once other jobs have had the thread. */
  constructor(
    private readonly request: RunRequest,
    private readonly signals: Signals,
    private readonly began: number,
    private readonly followers: (FollowerStream | undefined)[],
    private readonly yieldThread: (resume?: () => void) => void,
  ) {
    this.fusion = request.fusion ?? { followers: [], indexed: 0, eager: true };
  }

  /** Gives the segments of all of `run`'s batches, with what the followers made of them. */
  async run(run: Run, runBatch: RunBatch): Promise<RanSegment[]> {
    const { start, count, budgetMs } = this.request;
    const { kernel } = run.plan;
    const segments: RanSegment[] = [];
    // A slice of a fixed range is never handed back, so it is one batch.
    let size = kernel === 'parse' ? 1 : budgetMs < Infinity ? MIN_BATCH : count;
    for (let end = 0; end < count && !this.shouldStop;) {
      const batchBegan = performance.now();
      this.batchStart = start + end;
      end = Math.min(count, end + size);
      this.signals[IN_FOLLOWER] = 0;
      const batch = await runBatch(end);
      for (const segment of batch) await this.followOwn(run, segment);
      const endsStream = batch.some(({ failure }) => failure && (failure.fatal || !run.plan.recovers));
      const stoppedShort = run.k < end || run.isFull || run.abandoned;
      this.shouldStop ||= endsStream || stoppedShort || this.signals[STOP] !== GO_ON;
      appendSegments(segments, batch);
      // Joining may have moved that partial result to an earlier segment.
      this.openFold &&= lastFoldIn(segments, this.followers.length);
      const batchMs = performance.now() - batchBegan;
      if (kernel !== 'parse') size = Math.max(MIN_BATCH, Math.floor((size * BATCH_MS) / batchMs));
    }
    return segments;
  }

  private async followOwn({ plan, items }: Run, segment: RanSegment): Promise<void> {
    let results: Items = { values: segment.values };
    if (plan.kernel === 'filter') {
      const indexes = segment.values as number[];
      results = { values: indexes.map((index) => items[index - this.request.start]), indexes };
    }
    if (this.fusion.eager || !canCross(segment.values)) await this.follow(segment, results, 0);
    this.closeFoldAfter(segment);
  }

  /** Whatever the calling thread has to deal with comes between two parts of a fold. */
  private closeFoldAfter({ failure, values }: RanSegment): void {
    if (failure || values.length > 0) this.openFold = undefined;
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
      this.shouldStop = true;
      segment.fused = [{ count: 0, values: [], failure: fault }];
      segment.values = Array.prototype.slice.call(segment.values, 1);
      return;
    }

    const { budgetBytes } = this.request;
    const start = this.batchStart;
    const before = (this.made[depth] ??= { outputs: 0, bytes: 0 });
    const items = asIntegersIfAllWhole(results.values);
    const sendable = results.indexes ?? items;
    const order = { start, stride: 1, count: items.length, skip: 0, budgetBytes: FUSED_OUTPUT_FACTOR * budgetBytes };
    const run = new Run(plan, order, signals, { items, offset: 0 });
    const room = (run.room = FUSED_OUTPUT_FACTOR * run.room - before.outputs);
    run.bytes = before.bytes;
    if (plan.kernel === 'reduce' && this.openFold) {
      run.continuesFold = true;
      run.accumulator = this.openFold.pop();
    }
    const fused = await this.runStage(follower, run, sendable);
    if (room < Infinity) before.outputs += room - run.room;
    before.bytes = run.bytes;
    this.shouldStop ||= run.k < run.count || run.isFull;
    segment.fused = fused;
    segment.values = Array.prototype.slice.call(sendable, countFused(segment));

    let first = 0;
    for (const made of fused) {
      const offset = first;
      first += Math.max(1, made.count);
      made.follower = { plan, itemAt: plan.recovers || made.cursor ? itemsFrom(sendable, offset) : undefined };
      made.itemIsIndex = results.indexes !== undefined;
      const passed = plan.kernel === 'filter' && keepPassed(made, results.indexes, items, start, offset);
      await this.follow(made, passed || { values: made.values }, depth + 1);
      if (plan.kernel !== 'reduce') this.closeFoldAfter(made);
      else this.openFold = plan.recovers || made.failure ? undefined : (made.values as unknown[]);
    }
    // A second run in this job would have no name under which to pause.
    if (run.iterator) this.followers[depth] = undefined;
  }

  private canRun({ mayReadIndex, needsOwnCopy }: TaskTraits, depth: number): boolean {
    return !needsOwnCopy && (!mayReadIndex || depth < this.fusion.indexed);
  }

  /** Runs a follower's items. Where it has to stop early but its items could not be sent back, it goes on instead. */
  private async runStage(follower: FollowerStream, run: Run, sendable: ArrayLike<unknown>): Promise<RanSegment[]> {
    let leftCanCross: boolean | undefined;
    let extended = false;
    const keepGoing = (resume: () => void): boolean => {
      this.shouldStop = true;
      if (this.signals[STOP] === CANCELLED) return false;
      const isYoung = performance.now() - this.began < Math.max(MIN_FUSED_MS, finiteOrZero(this.request.budgetMs) / 2);
      const mayStop = run.isFull || !(isYoung || (run.iterator && run.room === Infinity));
      const handsBack = mayStop && (leftCanCross ??= canCross(sendable, run.k));
      const hasNoMoreRoom = extended && run.isFull;
      if (handsBack || hasNoMoreRoom) {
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

function finiteOrZero(ms: number): number {
  return ms < Infinity ? ms : 0;
}
