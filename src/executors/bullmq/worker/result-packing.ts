import { pack, type Packed } from '../../../codec/pack.js';
import { recordCodec } from '../../../codec/records/records.js';
import { packThrown } from '../../../codec/thrown.js';
import { isInterleaved, type Failure, type Job, type Outcome, type Segment } from '../../../core/plan/job.js';
import { countPassingSteps } from '../../../core/plan/plan.js';
import { packSegments, type RanSegment } from '../../../worker/run/pack-segments.js';
import { nest, type NestedSegment } from '../common/nested-segments.js';
import type { Result, StoredSegment } from '../common/protocol.js';
import { findProcessBound, portableThrown, refusingCodec } from '../common/values.js';
import type { LocalStream } from './local-stream.js';
import { runSingly, runSlice, withOwnStepAlone } from './slice-run.js';

type AnySegment = Segment & NestedSegment<ArrayLike<unknown>, Failure>;

/**
 * Packs an outcome for the client, with `isNested` in the second format. A result that cannot leave the process becomes
 * the failure of its item.
 */
export async function packResult(stream: LocalStream, job: Job, outcome: Outcome, isNested: boolean): Promise<Result> {
  const steps = stream.stepsOf(job);
  const isAlone = steps.length === 1;
  const { segments: flat } = outcome;
  const segments: AnySegment[] = isNested && !isAlone ? nest(flat, countPassingSteps(steps), steps.length) : flat;
  const stored = segments.map((segment) => packSegment(segment, isInterleaved(job), steps.length));
  if (!stored.some(holdsProcessBound)) return resultOf(job, outcome, stored);

  if (!isAlone) {
    const alone = withOwnStepAlone(job);
    return packResult(stream, alone, await runSlice(stream, alone), isNested);
  }
  const areOutputsUnassigned = steps[0].type.expands && flat.some(({ count, ends }) => count > 0 && !ends);
  return packRefusing(stream, job, areOutputsUnassigned ? await runSingly(stream, job) : outcome);
}

function packSegment(segment: AnySegment, interleaved: boolean, stepCount: number): StoredSegment {
  const { values, nextDepth = stepCount, ends, failure, fused, item } = segment;
  return {
    ...segment,
    values: packAll(values),
    // The client's plan may have more steps than this worker could open.
    nextDepth,
    ends: interleaved && ends ? Uint32Array.from(ends) : undefined,
    failure: failure && { thrown: portableThrown(packThrown(failure.error)), fatal: failure.fatal },
    fused: fused?.map((each) => packSegment(each, false, stepCount)),
    item: item && packAll(item),
  };
}

function packAll(values: ArrayLike<unknown>): Packed {
  return pack(values, 0, values.length, [], recordCodec);
}

function holdsProcessBound({ values, item, fused = [] }: StoredSegment): boolean {
  const className = findProcessBound(values) ?? (item && findProcessBound(item));
  return className !== undefined || fused.some(holdsProcessBound);
}

/** For a job of one step. */
function packRefusing(stream: LocalStream, job: Job, outcome: Outcome): Result {
  const [{ type, recovers }] = stream.stepsOf(job);
  const ran = outcome.segments.map((segment): RanSegment => {
    const ends = Array.from(segment.ends ?? []);
    const ownerOf = (position: number): number =>
      type.keepsIndexes
        ? position
        : Math.max(
            0,
            ends.findIndex((end) => end > position),
          );
    return { ...segment, nextDepth: 1, maker: { type, recovers, depth: 0, ownerOf } };
  });
  const { segments, cut } = packSegments(ran, isInterleaved(job), [], refusingCodec);
  const stored = segments.map(({ failure, ...segment }): StoredSegment => {
    // This strips the errors among the values that are left.
    findProcessBound(segment.values);
    return { ...segment, failure: failure && { thrown: portableThrown(failure.thrown), fatal: failure.fatal } };
  });
  return resultOf(job, cut ? { ...outcome, lost: undefined } : outcome, stored);
}

function resultOf(job: Job, { ms, waitedMs, declined, lost }: Outcome, segments: StoredSegment[]): Result {
  return {
    segments,
    ms,
    waitedMs,
    declined,
    lost: lost && { at: lost.at, thrown: portableThrown(packThrown(lost.error)), inFollower: Boolean(lost.depth) },
    suspect: job.suspect === true,
    deadly: false,
  };
}
