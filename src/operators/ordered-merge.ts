import { Observable, type OperatorFunction } from 'rxjs';
import { checkMs, checkOptions } from '../core/check.js';
import { checkLimits, type CapacityOptions } from '../core/pipe/limits.js';
import { MergeStage } from '../core/stages/merge-stage.js';
import type { Slice } from '../core/ranges/slice.js';

/** The options of `orderedMerge`. */
export interface OrderedMergeOptions extends CapacityOptions {
  /**
   * Milliseconds that a later slice, or a paused source, may wait for one seqnum before `ERR_SEQUENCE`. By default
   * there is no limit, and a source that is paused for 10 s gives one warning.
   */
  gapTimeout?: number;
}

/**
 * Takes slices in any order and emits their items in source order, each as early as possible. A slice counts against
 * `capacity` from the nearest `chopBy` until it is emitted here, and a pulled source of that `chopBy` pauses for room.
 * A contiguous slice may change its length: to drop one, emit it with `items: []`.
 *
 * @example
 * pull(ids).pipe(
 *   chopBy(100),
 *   mergeMap(async (slice) => ({ ...slice, items: await lookUp(slice.items) })),
 *   orderedMerge({ capacity: 800 }),
 * );
 */
export function orderedMerge<T>(options?: OrderedMergeOptions): OperatorFunction<Slice<T>, T> {
  const known = ['capacity', 'capacityBytes', 'gapTimeout'];
  const { gapTimeout, ...capacities } = checkOptions('orderedMerge', options, known);
  const limits = checkLimits('orderedMerge', capacities);
  if (gapTimeout !== undefined) checkMs('orderedMerge: gapTimeout', gapTimeout);
  return (source) => new Observable((subscriber) => new MergeStage(subscriber, limits, gapTimeout).run(source));
}
