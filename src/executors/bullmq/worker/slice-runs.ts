import { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { packThrown } from '../../../codec/thrown.js';
import { countFinished, subJob, type Job, type Outcome, type Segment } from '../../../core/jobs/job.js';
import { packSegments } from '../../../worker/run/results.js';
import type { LocalStream } from './local-stream.js';
import type { Result } from '../shared/protocol.js';
import { findStray, portableThrown, strictCodec } from '../shared/values.js';

// How a worker runs one slice on its own pool.

/** A generator is collected in parts of this many outputs, and one item may have no more than the limits. */
export const OUTPUTS_PER_PART = 2 ** 16;
const MAX_OUTPUTS = 1_000_000;
const MAX_OUTPUT_BYTES = 64 * 2 ** 20;

/** Runs a job, and leaves no generator paused, because the next job may go to another machine. */
export async function runSlice(stream: LocalStream, job: Job): Promise<Outcome> {
  const outcome = await stream.run(job);
  let { cursor, bytes } = outcome;
  if (cursor === undefined) return outcome;
  const values = Array.from((outcome.segments.pop() as Segment).values);
  const at = countFinished(outcome.segments);
  outcome.cursor = undefined;
  // Of the first part, only what is known to be this item's counts towards its limit.
  if (at > 0) bytes = 0;
  for (;;) {
    const sequel: Job = { ...subJob(job, at, 1), cursor, skip: values.length };
    const part = await stream.run(sequel);
    const [segment] = part.segments;
    outcome.ms += part.ms;
    job.suspect = sequel.suspect;
    // Its thread has gone, so the client sends the item again.
    if (part.lost || !segment) return { ...outcome, lost: part.lost && { ...part.lost, at } };
    for (let k = 0; k < segment.values.length; k++) values.push(segment.values[k]);
    bytes += part.bytes;
    cursor = part.cursor;
    if (values.length > MAX_OUTPUTS || (cursor !== undefined && bytes > MAX_OUTPUT_BYTES)) {
      stream.isSpent ||= cursor !== undefined;
      outcome.segments.push({ count: 0, values: values.slice(0, MAX_OUTPUTS), failure: { error: tooManyOutputs() } });
      return outcome;
    }
    if (cursor !== undefined) continue;
    outcome.segments.push({ ...segment, values, ends: segment.count > 0 ? [values.length] : undefined });
    return outcome;
  }
}

function tooManyOutputs(): ParallelError {
  const limit = 'more than 1,000,000 outputs or 64 MiB, and a generator cannot stay paused on a cluster';
  return new ParallelError(
    'ERR_OVERFLOW',
    `An item of parallelFlatMap gave ${limit}. Split the item, or run this stage on a threadPool.`,
  );
}

/** Runs a job's items one by one, each after `before`, for as long as each comes to an end that lets the next begin. */
export async function runSingly(
  stream: LocalStream,
  job: Job,
  before?: (at: number) => Promise<unknown>,
): Promise<Outcome> {
  const outcome: Outcome = { segments: [], ms: 0, bytes: 0 };
  for (let at = 0; at < job.count; at++) {
    await before?.(at);
    const single = subJob(job, at, 1);
    const part = await runSlice(stream, single);
    job.suspect = single.suspect;
    outcome.ms += part.ms;
    outcome.lost = part.lost && { ...part.lost, at };
    const [segment] = part.segments;
    if (!segment) break;
    outcome.segments.push(
      stream.plan.kernel === 'flatMap' && segment.count > 0 ? { ...segment, ends: [segment.values.length] } : segment,
    );
    if (segment.failure && (segment.failure.fatal || !stream.plan.recovers)) break;
  }
  return outcome;
}

/** Packs an outcome for the client. A result that cannot leave the process becomes the failure of its item. */
export async function resultOf(stream: LocalStream, job: Job, outcome: Outcome): Promise<Result> {
  const { plan } = stream;
  let packed = packSegments(outcome.segments, plan, job.stride > 1, [], recordCodec);
  if (packed.segments.some(({ values }) => findStray(values))) {
    // The pool has not said which outputs are whose.
    if (plan.kernel === 'flatMap' && outcome.segments.some(({ count, ends }) => count > 0 && !ends))
      outcome = await runSingly(stream, job);
    packed = packSegments(outcome.segments, plan, job.stride > 1, [], strictCodec);
    for (const { values } of packed.segments) findStray(values);
  }
  for (const { failure } of packed.segments) if (failure) failure.thrown = portableThrown(failure.thrown);
  const { ms, lost } = outcome;
  const loss = lost && !packed.cutShort ? { at: lost.at, thrown: portableThrown(packThrown(lost.error)) } : undefined;
  return { segments: packed.segments, ms, lost: loss, suspect: job.suspect === true, deadly: false };
}
