import { defaultIfEmpty, defer, reduce, type OperatorFunction } from 'rxjs';
import { copyIdentity } from '../codec/identity.js';
import { checkFunction } from '../core/check.js';
import type {
  Abortable,
  AbortArgument,
  OptionsArgument,
  ParallelOptions,
  SetupOptions,
} from '../core/engine/options.js';
import { checkIdentity } from '../core/identity-check.js';
import type { StageKind } from '../core/plan/chain.js';
import type { Task } from '../core/plan/task.js';
import { REDUCE } from '../steps/types.js';
import { checkArguments, parallel } from './parallel.js';

type Fold<T, Sum, C, A> = (
  accumulator: Sum,
  value: T,
  index: number,
  context: C,
  ...abort: AbortArgument<NoInfer<A>>
) => Sum | PromiseLike<Sum>;
type ReduceOptions<T, Sum, A> = ParallelOptions<NoInfer<T>, NoInfer<Sum>> & Abortable<A>;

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
  identity: Sum,
  combine: (left: Sum, right: Sum) => Sum,
  options: SetupOptions<ReduceOptions<T, Sum, A>, S, C>,
): OperatorFunction<T, Sum>;
/**
 * `reduce` on every core. `task(accumulator, value, index, context)` folds each slice from its own copy of `identity`.
 * `combine` joins the partial results on the calling thread, in order. It must be associative, and may change `left`.
 *
 * @example
 * pull([1, 2, 3]).pipe(parallelReduce((sum, x) => sum + x * x, 0, (a, b) => a + b)).subscribe(console.log); // 14
 */
export function parallelReduce<T, Sum, C = undefined, A extends boolean = boolean>(
  task: Task<Fold<T, Sum, C, A>>,
  identity: Sum,
  combine: (left: Sum, right: Sum) => Sum,
  ...options: OptionsArgument<ReduceOptions<T, Sum, A>, C>
): OperatorFunction<T, Sum>;
export function parallelReduce(
  task: unknown,
  identity: unknown,
  combine: (left: unknown, right: unknown) => unknown,
  options?: object,
): OperatorFunction<unknown, unknown> {
  const checked = checkArguments('parallelReduce', task, options);
  const { policy, ordered } = checked.settings;
  checkFunction('parallelReduce: combine', combine);
  if (policy.kind === 'jump' && ordered) {
    throw new TypeError(
      'parallelReduce: expected a contiguous range, got rangeJump, which folds items out of order. ' +
        'Set ordered: false if that is harmless.',
    );
  }
  const kind: StageKind = {
    type: REDUCE,
    operands: [identity],
    // `recover` may well give the identity itself, which must not become a `left`.
    recovered: (partials) => partials.map((partial) => (partial === identity ? copyIdentity(identity) : partial)),
  };
  return (source) =>
    defer(() => {
      const empty = copyIdentity(identity);
      // Under a fixed range the user has chosen the cuts, so the result is the same on every run.
      if (policy.kind === 'auto') checkIdentity(identity, combine);
      return parallel(source, kind, checked).pipe(
        reduce((left, right) => combine(left, right)),
        defaultIfEmpty(empty),
      );
    });
}
