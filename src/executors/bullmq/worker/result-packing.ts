import { pack, type Packed } from '../../../codec/pack.js';
import { recordCodec } from '../../../codec/records/records.js';
import { packThrown } from '../../../codec/thrown.js';
import { isInterleaved, type FusedSegment, type Job, type Outcome } from '../../../core/plan/job.js';
import { packSegments } from '../../../worker/run/results.js';
import type { Result, StoredSegment } from '../common/protocol.js';
import { findProcessBound, portableThrown, refusingCodec } from '../common/values.js';
import type { LocalStream } from './local-stream.js';
import { runSingly, runSlice } from './slice-run.js';

/** Packs an outcome for the client. A result that cannot leave the process becomes the failure of its item. */
export async function packResult(stream: LocalStream, job: Job, outcome: Outcome): Promise<Result> {
  const segments = outcome.segments.map((segment) => packSegment(segment, isInterleaved(job)));
  if (!segments.some(holdsProcessBound)) return resultOf(job, outcome, segments);

  // Only a stage's own job shows which of its items gave the value.
  if (outcome.segments.some(({ fused }) => fused)) {
    const alone = { ...job, fusion: undefined };
    return packResult(stream, alone, await runSlice([stream], alone));
  }
  const areOutputsUnassigned = outcome.segments.some(({ count, ends }) => count > 0 && !ends);
  const assigned = stream.plan.kernel === 'flatMap' && areOutputsUnassigned ? await runSingly(stream, job) : outcome;
  return packRefusing(stream, job, assigned);
}

function packSegment(segment: FusedSegment, interleaved: boolean): StoredSegment {
  const { count, values, ends, failure, lines, fused, item, itemIsIndex, valuesAreIndexes } = segment;
  return {
    count,
    values: packAll(values),
    ends: interleaved && ends ? Uint32Array.from(ends) : undefined,
    failure: failure && { thrown: portableThrown(packThrown(failure.error)), fatal: failure.fatal },
    lines,
    fused: fused?.map((each) => packSegment(each, false)),
    item: item && packAll(item),
    itemIsIndex,
    valuesAreIndexes,
  };
}

function packAll(values: ArrayLike<unknown>): Packed {
  return pack(values, 0, values.length, [], recordCodec);
}

function holdsProcessBound({ values, item, fused = [] }: StoredSegment): boolean {
  const className = findProcessBound(values) ?? (item && findProcessBound(item));
  return className !== undefined || fused.some(holdsProcessBound);
}

function packRefusing({ plan }: LocalStream, job: Job, outcome: Outcome): Result {
  const { segments, cutShort } = packSegments(outcome.segments, plan, isInterleaved(job), [], refusingCodec);
  const stored = segments.map(({ count, values, ends, failure }): StoredSegment => {
    // This strips the errors among the values that are left.
    findProcessBound(values);
    return {
      count,
      values,
      ends,
      failure: failure && { thrown: portableThrown(failure.thrown), fatal: failure.fatal },
    };
  });
  return resultOf(job, cutShort ? { ...outcome, lost: undefined } : outcome, stored);
}

function resultOf(job: Job, { ms, waitedMs, peakBytes, declined, lost }: Outcome, segments: StoredSegment[]): Result {
  return {
    segments,
    ms,
    waitedMs,
    peakBytes,
    declined,
    lost: lost && { at: lost.at, thrown: portableThrown(packThrown(lost.error)), inFollower: lost.inFollower },
    suspect: job.suspect === true,
    deadly: false,
  };
}
