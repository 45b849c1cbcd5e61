import type { OperatorFunction } from 'rxjs';
import type {
  Abortable,
  ItemTask,
  KeyedOptions,
  OptionsArgument,
  Recovered,
  SetupOptions,
  Widened,
} from '../core/engine/options.js';
import { optionNames } from '../core/engine/settings.js';
import type { ContextOf, ResultOf, Task } from '../core/plan/task.js';
import { MAP } from '../steps/types.js';
import { checkArguments, parallel } from './parallel.js';

/** The options for items `T` and results `R`, where `recover` may also give an `E`. */
type MapOptions<T, R, A, E> = KeyedOptions<NoInfer<T>, NoInfer<R> | E> & Abortable<A>;

/**
 * `map` on every core, for a task that needs state such as a cache or a connection. `setup` makes it once in each
 * worker.
 *
 * @example
 * pull(['DE', 'FR']).pipe(
 *   parallelMap((code, _, names) => names.of(code), { setup: () => new Intl.DisplayNames('en', { type: 'region' }) }),
 * );
 */
export function parallelMap<T, R, S, C = undefined, A extends boolean = false, E extends Recovered = never>(
  task: Task<ItemTask<T, NoInfer<S>, A, R>>,
  options: SetupOptions<MapOptions<T, Awaited<R>, A, E>, S, C>,
): OperatorFunction<T, Widened<Awaited<R>, E>>;
/**
 * `map` on every core: emits `task(value, index, context)` for each item, in input order. The task may be async. In
 * Node it can use the imports, helpers and constants around it.
 *
 * @example
 * pull([1, 2, 3]).pipe(parallelMap((x) => x * x)).subscribe(console.log); // 1, 4, 9
 */
export function parallelMap<T, R, C = undefined>(
  task: (value: T, index: number, context: C) => R,
  ...options: OptionsArgument<MapOptions<T, Awaited<R>, false, never>, C>
): OperatorFunction<T, Awaited<R>>;
/**
 * `map` on every core: emits `task(value, index, context)` for each item, in input order, or what `recover` gives for
 * it.
 *
 * @example
 * const work = workerModule<typeof import('./work.js')>(new URL('./work.js', import.meta.url));
 * pull(reviews).pipe(parallelMap(work.score, { recover: () => [null] }));
 */
export function parallelMap<T, R, C = undefined, A extends boolean = boolean, E extends Recovered = never>(
  task: Task<ItemTask<T, C, A, R>>,
  ...options: OptionsArgument<MapOptions<T, Awaited<R>, A, E>, C>
): OperatorFunction<T, Widened<Awaited<R>, E>>;
/**
 * `map` on every core, with one of several tasks whose results differ in type.
 *
 * @example
 * pull(reviews).pipe(parallelMap(brief ? work.score : work.explain));
 */
export function parallelMap<
  T,
  K extends Task<(value: T, index: number, context: never) => unknown>,
  E extends Recovered = never,
>(
  task: K,
  ...options: OptionsArgument<MapOptions<T, ResultOf<K>, boolean, E>, NoInfer<ContextOf<K>>>
): OperatorFunction<T, Widened<ResultOf<K>, E>>;
export function parallelMap(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const checked = checkArguments('parallelMap', task, options, optionNames('partitionBy'));
  return (source) => parallel(source, { type: MAP }, checked);
}
