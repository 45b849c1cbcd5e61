import type { OperatorFunction } from 'rxjs';
import type {
  Abortable,
  AbortArgument,
  ItemTask,
  KeyedOptions,
  OptionsArgument,
  Recovered,
  SetupOptions,
  Widened,
} from '../core/engine/options.js';
import { optionNames } from '../core/engine/settings.js';
import type { Task } from '../core/plan/task.js';
import { FILTER } from '../steps/types.js';
import { checkArguments, parallel } from './parallel.js';

type Guard<T, C, A, Passed extends T> = (
  value: T,
  index: number,
  context: C,
  ...abort: AbortArgument<NoInfer<A>>
) => value is Passed;
type Verdict = boolean | PromiseLike<boolean>;
/** The options for items `T`, of which those of type `Passed` are emitted, where `recover` may also give an `E`. */
type FilterOptions<T, Passed, A, E> = KeyedOptions<NoInfer<T>, NoInfer<Passed> | E> & Abortable<A>;

/**
 * `filter` on every core, with a type guard that needs state. `setup` makes it once in each worker.
 *
 * @example
 * pull(rows).pipe(
 *   parallelFilter((row, _, isOrder): row is Order => isOrder(row), { setup: () => new Ajv().compile(schema) }),
 * );
 */
export function parallelFilter<
  T,
  Passed extends T,
  S,
  C = undefined,
  A extends boolean = false,
  E extends Recovered = never,
>(
  task: Task<Guard<T, NoInfer<S>, A, Passed>>,
  options: SetupOptions<FilterOptions<T, Passed, A, E>, S, C>,
): OperatorFunction<T, Widened<Passed, E>>;
/**
 * `filter` on every core, for a task that needs state. `setup` makes it once in each worker.
 *
 * @example
 * const firstOfEach = parallelFilter((id: string, _, seen) => seen.size < seen.add(id).size, {
 *   partitionBy: (id) => id,
 *   setup: () => new Set<string>(),
 * });
 */
export function parallelFilter<T, S, C = undefined, A extends boolean = false, E extends Recovered = never>(
  task: Task<ItemTask<T, NoInfer<S>, A, Verdict>>,
  options: SetupOptions<FilterOptions<T, T, A, E>, S, C>,
): OperatorFunction<T, Widened<T, E>>;
/**
 * `filter` on every core: emits the items, themselves and not copies, that pass the type guard `task`.
 *
 * @example
 * pull([1, 'a', 2]).pipe(parallelFilter((x) => typeof x === 'number')).subscribe(console.log); // 1, 2
 */
export function parallelFilter<
  T,
  Passed extends T,
  C = undefined,
  A extends boolean = boolean,
  E extends Recovered = never,
>(
  task: Task<Guard<T, C, A, Passed>>,
  ...options: OptionsArgument<FilterOptions<T, Passed, A, E>, C>
): OperatorFunction<T, Widened<Passed, E>>;
/**
 * `filter` on every core: emits the items, themselves and not copies, for which `task(value, index, context)` is true.
 *
 * @example
 * pull([1, 2, 3, 4]).pipe(parallelFilter((x) => x % 2 === 0)).subscribe(console.log); // 2, 4
 */
export function parallelFilter<T, C = undefined, A extends boolean = boolean, E extends Recovered = never>(
  task: Task<ItemTask<T, C, A, Verdict>>,
  ...options: OptionsArgument<FilterOptions<T, T, A, E>, C>
): OperatorFunction<T, Widened<T, E>>;
export function parallelFilter(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const checked = checkArguments('parallelFilter', task, options, optionNames('partitionBy'));
  if (checked.settings.transfer === true)
    throw new TypeError('parallelFilter: expected no transfer: true, which would empty the very items that it emits.');
  return (source) => parallel(source, { type: FILTER }, checked);
}
