import { ParallelError } from '../../../codec/parallel-error.js';
import { countFinished, countFused, FUSED_OUTPUT_FACTOR, newJob, subJob } from '../../../core/plan/job.js';
import type { FusedSegment, Fusion, Job, Outcome, Segment } from '../../../core/plan/job.js';
import type { LocalStream } from './local-stream.js';

// How a worker runs one slice on its own pool. It leaves no generator paused, of the slice's own stage or of a
// follower, because the next job may go to another machine.

/** A generator is collected in parts of this many outputs, and one item may have no more than the limits. */
export const OUTPUTS_PER_PART = 2 ** 16;
const MAX_OUTPUTS = 1_000_000;
const MAX_OUTPUT_BYTES = 64 * 2 ** 20;
/** What a follower has taken cannot be cut back to the limit, so followers stay out of the parts that may pass it. */
const MAX_FUSED_OUTPUTS = MAX_OUTPUTS - FUSED_OUTPUT_FACTOR * OUTPUTS_PER_PART;

/** A job's own stream, then those of its followers. */
export type Stages = readonly LocalStream[];

/** The thread of a paused generator has gone. It is `lost` where that thread died or timed out as it ran. */
class Interruption {
  constructor(
    readonly stream: LocalStream,
    readonly lost: Outcome['lost'],
  ) {}
}

export function withFollowers(job: Job, [, ...followers]: Stages, fusion?: Omit<Fusion, 'followers'>): Job {
  if (!fusion || followers.length === 0) return job;
  const sessions = followers.map(({ session }) => session);
  const indexed = Math.min(fusion.indexed, sessions.length);
  return { ...job, fusion: { followers: sessions, indexed, eager: fusion.eager } };
}

export async function runSlice(stages: Stages, job: Job): Promise<Outcome> {
  const { cursor, segments: returned, ...outcome } = await stages[0].run(job);
  const segments: Segment[] = [];
  const generators = new GeneratorRun(job);
  try {
    for (const segment of returned) {
      await generators.finishFollowers(stages, segment);
      const isPaused = cursor !== undefined && segment === returned.at(-1);
      if (!isPaused) {
        segments.push(segment);
        continue;
      }
      // Only what is known to be this item's counts towards its limit.
      const bytes = segments.length === 0 ? outcome.bytes : 0;
      const item = subJob(job, countFinished(segments), 1);
      segments.push(await generators.finish(stages, item, { ...segment, cursor, bytes }));
    }
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    // The client sends the items again that no segment covers.
    const inFollower = error.stream !== stages[0] || error.lost?.inFollower;
    outcome.lost = error.lost && { ...error.lost, at: countFinished(segments), inFollower };
  }
  if (generators.isSuspect) job.suspect = true;
  return { ...outcome, segments, ms: outcome.ms + generators.ms };
}

/** Runs the generators that have paused in one slice to their ends. */
class GeneratorRun {
  ms = 0;
  isSuspect = false;

  constructor(private readonly job: Job) {}

  /** Finishes whatever has paused in the followers of `segment`, which is of the first of `stages`. */
  async finishFollowers(stages: Stages, { fused = [] }: Segment): Promise<void> {
    const followers = stages.slice(1);
    for (const [position, segment] of fused.entries()) {
      await this.finishFollowers(followers, segment);
      if (segment.cursor === undefined) continue;
      const item = this.jobOfPaused(segment, countFinished(fused.slice(0, position)));
      fused[position] = await this.finish(followers, item, { ...segment, bytes: 0 });
    }
  }

  /** Gives one segment for the whole of `item`, a job of one item that has got as far as `paused`. */
  async finish(stages: Stages, item: Job, paused: FusedSegment): Promise<FusedSegment> {
    const values = Array.from(paused.values);
    const fused = [...(paused.fused ?? [])];
    const whole: FusedSegment = { ...paused, values, fused, cursor: undefined };
    let { cursor, bytes = 0 } = paused;
    for (;;) {
      const skip = countFused(whole) + values.length;
      // A segment's fused results come before its values, so after the first value no more can be fused.
      const mayFuse = values.length === 0 && skip <= MAX_FUSED_OUTPUTS;
      const fusion = mayFuse ? { indexed: 0, eager: this.job.fusion?.eager ?? false } : undefined;
      const part = await this.runPart(stages, withFollowers({ ...item, cursor, skip }, stages, fusion));
      const [segment] = part.segments;
      fused.push(...(segment.fused ?? []));
      for (let position = 0; position < segment.values.length; position++) values.push(segment.values[position]);
      bytes += part.bytes;
      cursor = part.cursor;

      const room = MAX_OUTPUTS - countFused(whole);
      const isOverLimit = values.length > room || (cursor !== undefined && bytes > MAX_OUTPUT_BYTES);
      if (!isOverLimit && cursor !== undefined) continue;
      if (fused.length === 0) whole.fused = undefined;
      if (isOverLimit) {
        stages[0].isSpent ||= cursor !== undefined;
        return { ...whole, count: 0, values: values.slice(0, room), failure: { error: tooManyOutputs() } };
      }
      const { count, failure } = segment;
      return failure ? { ...whole, failure } : { ...whole, count, ends: [values.length], item: undefined };
    }
  }

  /**
   * The pool begins the item again from this job if its thread has gone. The index is right for the followers that
   * number their items as the slice does, and no other follower is fused if it reads its index.
   */
  private jobOfPaused({ item = [], itemIsIndex }: FusedSegment, itemsBefore: number): Job {
    const { start, items, offset } = this.job;
    const value = itemIsIndex ? items[offset + (item[0] as number) - start] : item[0];
    return newJob(start + itemsBefore, [value], { budgetMs: Infinity, budgetBytes: MAX_OUTPUT_BYTES });
  }

  private async runPart(stages: Stages, job: Job): Promise<Outcome> {
    const part = await stages[0].run(job);
    this.ms += part.ms;
    this.isSuspect ||= job.suspect === true;
    if (part.lost || part.segments.length === 0) throw new Interruption(stages[0], part.lost);
    await this.finishFollowers(stages, part.segments[0]);
    return part;
  }
}

function tooManyOutputs(): ParallelError {
  return new ParallelError(
    'ERR_OVERFLOW',
    'An item of parallelFlatMap gave more than 1,000,000 outputs or 64 MiB, and a generator cannot stay paused on a ' +
      'cluster. Split the item, or run this stage on a threadPool.',
  );
}

/** Runs a job's items one by one, each after `before` and with no followers, until one stops the job. */
export async function runSingly(
  stream: LocalStream,
  job: Job,
  before?: (position: number) => Promise<unknown>,
): Promise<Outcome> {
  const outcome: Outcome = { segments: [], ms: 0, bytes: 0 };
  for (let position = 0; position < job.count; position++) {
    await before?.(position);
    const single = subJob(job, position, 1);
    const part = await runSlice([stream], single);
    job.suspect = single.suspect;
    outcome.ms += part.ms;
    outcome.lost = part.lost && { ...part.lost, at: position };
    const [segment] = part.segments;
    if (!segment) break;
    const needsEnds = stream.plan.kernel === 'flatMap' && segment.count > 0;
    outcome.segments.push(needsEnds ? { ...segment, ends: [segment.values.length] } : segment);
    if (segment.failure && (segment.failure.fatal || !stream.plan.recovers)) break;
  }
  return outcome;
}
