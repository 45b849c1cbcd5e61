import { pack } from '../../codec/pack.js';
import type { RanSegment } from '../run/results.js';

/** One stage's items within a fused job. */
export interface Items {
  values: ArrayLike<unknown>;
  /** Set while they are still the job's own items: the index of each. */
  indexes?: ArrayLike<number>;
}

/**
 * Turns the verdicts in a follower's segment of `filter` into the items that pass, as they would be sent.
 * The segment begins at `items[first]`, and the verdicts count from `start`.
 */
export function keepPassed(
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

/** Made apart from its caller, whose variables would keep the batch's values alive. */
export function itemsFrom(items: ArrayLike<unknown>, offset: number): (k: number) => unknown {
  return (k) => items[offset + k];
}

/** Whether the values from `from` on could be sent to the calling thread. */
export function canCross(values: ArrayLike<unknown>, from = 0): boolean {
  try {
    pack(values, from, values.length, []);
    return true;
  } catch {
    return false;
  }
}
