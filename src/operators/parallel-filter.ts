import type { MonoTypeOperatorFunction, OperatorFunction } from 'rxjs';
import { checkSettings, type OptionsArgument, type ParallelOptions } from '../core/engine/options.js';
import type { Kernel } from '../core/engine/outcome-reader.js';
import { checkTask, type Task } from '../core/jobs/task.js';
import { parallel } from './parallel.js';

/** The worker sends the indexes of the items that pass. */
const kernel: Kernel = {
  name: 'filter',
  collect({ items, offset, start, stride, count }, { values: passed }) {
    const values: unknown[] = [];
    for (let k = 0; k < passed.length; k++) values.push(items[offset + ((passed[k] as number) - start) / stride]);
    if (stride === 1) return [{ count, values }];
    const ends = new Uint32Array(count);
    for (let k = 0, end = 0; k < count; k++) ends[k] = passed[end] === start + k * stride ? ++end : end;
    return [{ count, values, ends }];
  },
};

/**
 * `filter` on every core: emits the items, themselves and not copies, for which `task(value, index, context)` is true.
 *
 * @example
 * pull([1, 2, 3, 4]).pipe(parallelFilter((x) => x % 2 === 0)).subscribe(console.log); // 2, 4
 */
export function parallelFilter<T, S extends T, C = undefined>(
  task: Task<(value: T, index: number, context: C) => value is S>,
  ...options: OptionsArgument<ParallelOptions<NoInfer<T>, NoInfer<S>>, C>
): OperatorFunction<T, S>;
export function parallelFilter<T, C = undefined>(
  task: Task<(value: T, index: number, context: C) => boolean | PromiseLike<boolean>>,
  ...options: OptionsArgument<ParallelOptions<NoInfer<T>, NoInfer<T>>, C>
): MonoTypeOperatorFunction<T>;
export function parallelFilter(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const work = { task: checkTask('parallelFilter', task), settings: checkSettings('parallelFilter', options) };
  return (input) => parallel({ ...work, input, kernel });
}
