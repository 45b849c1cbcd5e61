import type { OperatorFunction } from 'rxjs';
import { checkSettings, optionNames, type OptionsArgument, type ParallelOptions } from '../core/engine/options.js';
import { checkTask, type Task } from '../core/jobs/task.js';
import { parallel } from './parallel.js';

export interface ParallelFlatMapOptions<T = unknown, R = unknown> extends ParallelOptions<T, R> {
  /** A slice's output is flushed each time it holds this many items. `Infinity` flushes once, at its end. Default 4,096. */
  outputCapacity?: number;
}

type Outputs<R> = Iterable<R> | AsyncIterable<R>;

/**
 * `concatMap` on every core, for a task that returns an iterable, a generator or an async generator. A generator pauses
 * until its output has gone, so it may be endless.
 *
 * @example
 * pull(['a b', 'c']).pipe(parallelFlatMap((line) => line.split(' '))).subscribe(console.log); // a, b, c
 */
export function parallelFlatMap<T, R, C = undefined>(
  task: Task<(value: T, index: number, context: C) => Outputs<R> | PromiseLike<Outputs<R>>>,
  ...options: OptionsArgument<ParallelFlatMapOptions<NoInfer<T>, NoInfer<R>>, C>
): OperatorFunction<T, R>;
export function parallelFlatMap(task: unknown, options?: object): OperatorFunction<unknown, unknown> {
  const caller = 'parallelFlatMap';
  const work = {
    task: checkTask(caller, task),
    settings: checkSettings(caller, options, [...optionNames(), 'outputCapacity']),
  };
  return (input) => parallel({ ...work, input, kernel: { name: 'flatMap' } });
}
