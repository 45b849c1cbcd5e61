import { defaultIfEmpty, defer, reduce, type OperatorFunction } from 'rxjs';
import { copyIdentity } from '../codec/identity.js';
import { checkFunction } from '../core/check.js';
import { checkSettings, type OptionsArgument, type ParallelOptions } from '../core/engine/options.js';
import type { Kernel } from '../core/engine/outcome-reader.js';
import { checkTask, type Task } from '../core/jobs/task.js';
import { parallel } from './parallel.js';

/**
 * `reduce` on every core. `task(accumulator, value, index, context)` folds each slice from its own copy of `identity`.
 * `combine` joins the partial results on the calling thread, in order. It must be associative, and may change `left`.
 *
 * @example
 * pull([1, 2, 3]).pipe(parallelReduce((sum, x) => sum + x * x, 0, (left, right) => left + right)).subscribe(console.log); // 14
 */
export function parallelReduce<T, A, C = undefined>(
  task: Task<(accumulator: A, value: T, index: number, context: C) => A | PromiseLike<A>>,
  identity: A,
  combine: (left: A, right: A) => A,
  ...options: OptionsArgument<ParallelOptions<NoInfer<T>, NoInfer<A>>, C>
): OperatorFunction<T, A>;
export function parallelReduce(
  task: unknown,
  identity: unknown,
  combine: (left: unknown, right: unknown) => unknown,
  options?: object,
): OperatorFunction<unknown, unknown> {
  const work = { task: checkTask('parallelReduce', task), settings: checkSettings('parallelReduce', options) };
  checkFunction('parallelReduce: combine', combine);
  if (work.settings.policy.kind === 'jump' && work.settings.ordered) {
    throw new TypeError(
      'parallelReduce: expected a contiguous range, got rangeJump, which folds items out of order. Set ordered: false if that is harmless.',
    );
  }
  // `recover` may well give the identity itself, which must not become a `left`.
  const recovered: Kernel['recovered'] = (partials) =>
    partials.map((partial) => (partial === identity ? copyIdentity(identity) : partial));
  const kernel: Kernel = { name: 'reduce', operands: [identity], recovered };
  return (input) =>
    defer(() => {
      const empty = copyIdentity(identity);
      return parallel({ ...work, input, kernel }).pipe(
        reduce((left, right) => combine(left, right)),
        defaultIfEmpty(empty),
      );
    });
}
