import { ParallelError } from '../../../codec/parallel-error.js';
import { countFinished, subJob, type Job, type Outcome, type Segment } from '../../../core/plan/job.js';
import { isWholeFile, type Block } from '../../../files/blocks/block.js';
import { READ } from '../../../steps/types.js';
import type { LocalStream } from './local-stream.js';

// How a worker runs one slice on its own pool. It leaves no generator paused, because the next job may go to another
// machine.

/** A generator is collected in parts of this many outputs, and one item may have no more than the limits. */
export const OUTPUTS_PER_PART = 2 ** 16;
const MAX_OUTPUTS = 1_000_000;
const MAX_OUTPUT_BYTES = 64 * 2 ** 20;

/** The job for its own step alone. Only such a job shows which of that step's items is at fault. */
export function withOwnStepAlone(job: Job): Job {
  return { ...job, endsAt: 1 };
}

export async function runSlice(stream: LocalStream, job: Job): Promise<Outcome> {
  const { cursor, skip, ...outcome } = await stream.run(job);
  if (cursor === undefined) return outcome;
  const [first, ...later] = stream.stepsOf(job);
  // The pieces of a file cannot be joined, since each may end in a report.
  const isAlone = later.length === 0 && first.type !== READ;
  const finished = outcome.segments.slice(0, -1);
  const at = countFinished(finished);
  const item = { ...subJob(job, at, 1), handBackAt: job.handBackAt, endsAt: job.endsAt };
  const pieces = outcome.segments.slice(-1);
  // Only what is known to be this item's counts towards its limits.
  let bytes = finished.length === 0 ? outcome.bytes : 0;
  let outputs = pieces[0].values.length;
  for (let part: Pick<Outcome, 'cursor' | 'skip'> = { cursor, skip }; part.cursor !== undefined;) {
    const continuation = { ...item, cursor: part.cursor, skip: part.skip };
    const next = (part = await stream.run(continuation));
    outcome.ms += next.ms;
    job.suspect ||= continuation.suspect;
    // The client sends the items again that no segment covers. With later steps, this item has values in any of them.
    if (next.lost || next.segments.length === 0) {
      return { ...outcome, segments: isAlone ? finished : [], lost: next.lost && { ...next.lost, at } };
    }
    for (const segment of next.segments) outputs += pieces[pieces.push(segment) - 1].values.length;
    bytes += next.bytes;
    const isPaused = next.cursor !== undefined;
    if (Math.max(outputs, ...(next.skip ?? [])) <= MAX_OUTPUTS && !(isPaused && bytes > MAX_OUTPUT_BYTES)) continue;
    stream.isSpent ||= isPaused;
    // A whole file has proved to give too much, and only the client can pause in it.
    if (first.type === READ && isWholeFile((item.items[item.offset] as Block).data)) {
      return { segments: [], ms: 0, bytes: 0, declined: 'job' };
    }
    if (!isAlone) return runSlice(stream, withOwnStepAlone(job));
    const { values, nextDepth } = joined(pieces);
    const failed = { count: 0, values: values.slice(0, MAX_OUTPUTS), nextDepth, failure: { error: tooManyOutputs() } };
    return { ...outcome, segments: [...finished, failed] };
  }
  return { ...outcome, segments: [...finished, ...(isAlone ? [joined(pieces)] : pieces)] };
}

/** One segment for all the pieces of one item. */
function joined(pieces: Segment[]): Segment<unknown[]> {
  const values = pieces.flatMap((piece) => Array.from(piece.values));
  const { count, failure, nextDepth } = pieces.at(-1)!;
  return { count, values, nextDepth, ends: failure ? undefined : [values.length], failure };
}

function tooManyOutputs(): ParallelError {
  return new ParallelError(
    'ERR_OVERFLOW',
    'An item of parallelFlatMap gave more than 1,000,000 outputs or 64 MiB, and a generator cannot stay paused on a ' +
      'cluster. Split the item, or run this stage on a threadPool.',
  );
}

/** Runs a job's items one by one, each after `before` and through its own step alone, until one stops the job. */
export async function runSingly(
  stream: LocalStream,
  job: Job,
  before?: (position: number) => Promise<unknown>,
): Promise<Outcome> {
  const outcome: Outcome = { segments: [], ms: 0, bytes: 0 };
  const { recovers } = stream.plan.steps[job.step];
  for (let position = 0; position < job.count; position++) {
    await before?.(position);
    const single = withOwnStepAlone(subJob(job, position, 1));
    const { segments, ms, lost, declined } = await runSlice(stream, single);
    outcome.declined = declined;
    job.suspect = single.suspect;
    outcome.ms += ms;
    outcome.lost = lost && { ...lost, at: position };
    outcome.segments.push(...segments.map((each) => (each.count > 0 ? { ...each, ends: [each.values.length] } : each)));
    const failure = segments.at(-1)?.failure;
    if (segments.length === 0 || (failure && (failure.fatal || !recovers))) break;
  }
  return outcome;
}
