import type { OperatorFunction } from 'rxjs';
import { checkSettings, type OptionsArgument, type ParallelOptions } from '../core/engine/options.js';
import { checkTask, type Task } from '../core/jobs/task.js';
import { parallel } from './parallel.js';

/**
 * `map` on every core: emits `task(value, index, context)` for each item, in input order. The task may be async.
 * It runs in a worker, so it is either self-contained or an export of a `workerModule`.
 *
 * @example
 * pull([1, 2, 3]).pipe(parallelMap((x) => x * x)).subscribe(console.log); // 1, 4, 9
 */
export function parallelMap<T, R, C = undefined>(
  task: Task<(value: T, index: number, context: C) => R>,
  ...options: OptionsArgument<ParallelOptions<NoInfer<T>, NoInfer<Awaited<R>>>, C>
): OperatorFunction<T, Awaited<R>>;
export function parallelMap(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const work = { task: checkTask('parallelMap', task), settings: checkSettings('parallelMap', options) };
  return (input) => parallel({ ...work, input, kernel: { name: 'map' } });
}
