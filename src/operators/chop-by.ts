import { Observable, type OperatorFunction } from 'rxjs';
import { ChopStage } from '../core/stages/chop-stage.js';
import { policyOf, type Range } from '../core/ranges/policy.js';
import type { Slice } from '../core/ranges/slice.js';
import { cores } from '../platform/cores.js';

/**
 * Chops items into numbered slices, where `range` says. A number `n` means `rangeStep(n)`. The items that are left
 * when the source completes or fails are emitted first. `orderedMerge` turns slices back into items.
 *
 * @example
 * of('a', 'b', 'c').pipe(chopBy(2)).subscribe(({ seqnum, items }) => console.log(seqnum, items));
 * // 0 ['a', 'b']
 * // 1 ['c']
 */
export function chopBy<T>(range: Range<NoInfer<T>> | number): OperatorFunction<T, Slice<T>>;
/** Outside a `pipe`, only the predicate of `rangeWhen` can say what the items are. */
export function chopBy<T>(range: Range<T>): OperatorFunction<T, Slice<T>>;
export function chopBy<T>(range: Range<T> | number): OperatorFunction<T, Slice<T>> {
  const policy = policyOf('chopBy: range', range);
  if (policy.kind === 'auto') {
    throw new TypeError(
      'chopBy: range: expected a number, rangeStep, rangeSize, rangeJump or rangeWhen, ' +
        'got rangeAuto, which needs workers to measure',
    );
  }
  return (source) => new Observable((subscriber) => new ChopStage(subscriber, policy.cutRule(cores())).run(source));
}
