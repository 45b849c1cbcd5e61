import { defaultIfEmpty, reduce, type OperatorFunction } from 'rxjs';
import type { OptionsArgument, SetupOptions } from '../core/engine/options.js';
import type { Task } from '../core/plan/task.js';
import { fold, type Combine, type Fold, type FoldOptions, type Identity } from './fold.js';

/**
 * `reduce` on every core, for a task that needs state. `setup` makes it once in each worker.
 *
 * @example
 * pull(lines).pipe(
 *   parallelReduce((count, line, _, words) => count + [...words.segment(line)].length, 0, (a, b) => a + b, {
 *     setup: () => new Intl.Segmenter('en', { granularity: 'word' }),
 *   }),
 * );
 */
export function parallelReduce<T, Sum, S, C = undefined, A extends boolean = false>(
  task: Task<Fold<T, Sum, NoInfer<S>, A>>,
  identity: Identity<Sum>,
  combine: (left: Sum, right: Sum) => Sum,
  options: SetupOptions<FoldOptions<T, Sum, A>, S, C>,
): OperatorFunction<T, Sum>;
/**
 * `reduce` on every core. `task(accumulator, value, index, context)` folds each slice from its own copy of `identity`.
 * `combine` joins the partial results on the calling thread, in order. It must be associative, and may change `left`.
 * `identity` may also be a function that makes one.
 *
 * @example
 * pull([1, 2, 3]).pipe(parallelReduce((sum, x) => sum + x * x, 0, (a, b) => a + b)).subscribe(console.log); // 14
 */
export function parallelReduce<T, Sum, C = undefined, A extends boolean = boolean>(
  task: Task<Fold<T, Sum, C, A>>,
  identity: Identity<Sum>,
  combine: (left: Sum, right: Sum) => Sum,
  ...options: OptionsArgument<FoldOptions<T, Sum, A>, C>
): OperatorFunction<T, Sum>;
export function parallelReduce(
  task: unknown,
  identity: unknown,
  combine: Combine,
  options?: object,
): OperatorFunction<unknown, unknown> {
  return fold({
    caller: 'parallelReduce',
    task,
    identity,
    combine,
    options,
    recovered: (partial, own) => own(partial),
    join: (partials, makeIdentity) =>
      partials.pipe(
        reduce((left, right) => combine(left, right)),
        defaultIfEmpty(makeIdentity()),
      ),
  });
}
