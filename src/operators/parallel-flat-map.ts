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
import { FLAT_MAP } from '../steps/types.js';
import { checkArguments, parallel } from './parallel.js';

export interface ParallelFlatMapOptions<T = unknown, R = unknown> extends KeyedOptions<T, R> {
  /**
   * A slice's output is flushed each time it holds this many items. `Infinity` flushes once, at its end. Default 4,096.
   */
  outputCapacity?: number;
}

type Outputs<R> = Iterable<R> | AsyncIterable<R> | PromiseLike<Iterable<R> | AsyncIterable<R>>;
type OutputOf<Result> = Result extends Outputs<infer R> ? R : never;
/** The options for items `T` and outputs `R`, where `recover` may also give an `E`. */
type FlatMapOptions<T, R, A, E> = ParallelFlatMapOptions<NoInfer<T>, NoInfer<R> | E> & Abortable<A>;

/**
 * `concatMap` on every core, for a task that needs state. `setup` makes it once in each worker.
 *
 * @example
 * pull(clicks).pipe(parallelFlatMap(endedVisits, { partitionBy: (click) => click.user, setup: () => new Map() }));
 */
export function parallelFlatMap<T, R, S, C = undefined, A extends boolean = false, E extends Recovered = never>(
  task: Task<ItemTask<T, NoInfer<S>, A, Outputs<R>>>,
  options: SetupOptions<FlatMapOptions<T, R, A, E>, S, C>,
): OperatorFunction<T, Widened<R, E>>;
/**
 * `concatMap` on every core, for a task that returns an iterable, a generator or an async generator. A generator pauses
 * until its output has gone, so it may be endless.
 *
 * @example
 * pull(['a b', 'c']).pipe(parallelFlatMap((line) => line.split(' '))).subscribe(console.log); // a, b, c
 */
export function parallelFlatMap<T, R, C = undefined>(
  task: (value: T, index: number, context: C) => Outputs<R>,
  ...options: OptionsArgument<FlatMapOptions<T, R, false, never>, C>
): OperatorFunction<T, R>;
/**
 * `concatMap` on every core: emits the outputs of each item in input order, or what `recover` gives for it.
 *
 * @example
 * pull(pages).pipe(parallelFlatMap(work.links, { recover: () => [] }));
 */
export function parallelFlatMap<T, R, C = undefined, A extends boolean = boolean, E extends Recovered = never>(
  task: Task<ItemTask<T, C, A, Outputs<R>>>,
  ...options: OptionsArgument<FlatMapOptions<T, R, A, E>, C>
): OperatorFunction<T, Widened<R, E>>;
/**
 * `concatMap` on every core, with one of several tasks whose outputs differ in type.
 *
 * @example
 * pull(pages).pipe(parallelFlatMap(wantLinks ? work.links : work.words));
 */
export function parallelFlatMap<
  T,
  K extends Task<(value: T, index: number, context: never) => Outputs<unknown>>,
  E extends Recovered = never,
>(
  task: K,
  ...options: OptionsArgument<FlatMapOptions<T, OutputOf<ResultOf<K>>, boolean, E>, NoInfer<ContextOf<K>>>
): OperatorFunction<T, Widened<OutputOf<ResultOf<K>>, E>>;
export function parallelFlatMap(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const checked = checkArguments('parallelFlatMap', task, options, optionNames('partitionBy', 'outputCapacity'));
  return (source) => parallel(source, { type: FLAT_MAP }, checked);
}
