import { countFused, FUSED_OUTPUT_FACTOR, type Outcome, type Segment } from '../../plan/job.js';
import type { Measurement } from '../dispatch/slice-size.js';
import { DEFAULT_OUTPUT_CAPACITY } from '../settings.js';
import { countValues } from './outcome-reader.js';

/** What an outcome says of the cost of its `done` items. `outputCapacity` is Infinity unless the stage has one. */
export function measure(
  { segments, ms, bytes, peakBytes = 0 }: Outcome,
  done: number,
  outputCapacity: number,
): Measurement {
  const ownValues = sum(segments, countValues);
  let mostFusedValues = 0;
  let finishedShare = 1;
  for (let stage = segments; stage.some(({ fused }) => fused);) {
    finishedShare *= sum(stage, countFused) / sum(stage, countValues);
    stage = stage.flatMap(({ fused }) => fused ?? []);
    mostFusedValues = Math.max(mostFusedValues, sum(stage, countValues));
  }
  const fusedShare = mostFusedValues / (FUSED_OUTPUT_FACTOR * DEFAULT_OUTPUT_CAPACITY);
  return {
    // Where a follower handed values back, the time covers only that share of the items.
    items: done * finishedShare,
    ms,
    bytes: Math.max(bytes, peakBytes),
    outputShare: Math.max(finishedShare * (ownValues / outputCapacity), fusedShare),
  };
}

function sum(segments: Segment[], count: (segment: Segment) => number): number {
  return segments.reduce((total, segment) => total + count(segment), 0);
}
