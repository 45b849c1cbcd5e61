import { defer, endWith, type Observable } from 'rxjs';
import { expected } from '../core/check.js';
import { isContainer, isShared, overlaps, placesOf, writingStage, type Container } from '../steps/containers.js';
import type { Abortable, ItemTask, OptionsArgument, ParallelOptions, SetupOptions } from '../core/engine/options.js';
import { optionNames, type Settings } from '../core/engine/settings.js';
import type { Task } from '../core/plan/task.js';
import { checkArguments, parallel } from './parallel.js';
import { pull } from './pull.js';

export type ParallelTransformOptions<T = unknown, R = unknown> = Omit<ParallelOptions<T, R>, 'ordered' | 'overflow'>;

type Input<T> = Iterable<T> | AsyncIterable<T>;
type Transform<T, C, A, Element> = ItemTask<NoInfer<T>, C, A, Element | PromiseLike<Element>>;

const CALLER = 'parallelTransform';

/**
 * Writes `task(input[i], i, state)` to `output[i]` on every core, then emits `output`. `setup` makes the state once in
 * each worker.
 *
 * @example
 * parallelTransform(prices, labels, (price, _, euros) => euros.format(price), {
 *   setup: () => new Intl.NumberFormat('de', { style: 'currency', currency: 'EUR' }),
 * });
 */
export function parallelTransform<T, Output extends Container<unknown>, S, C = undefined, A extends boolean = false>(
  input: Input<T>,
  output: Output,
  task: Task<Transform<T, NoInfer<S>, A, Output[number]>>,
  options: SetupOptions<ParallelTransformOptions<NoInfer<T>, Output[number]> & Abortable<A>, S, C>,
): Observable<Output>;
/**
 * Writes `task(input[i], i, context)` to `output[i]` on every core, then emits `output`, which may be `input`.
 * Where both are on a `SharedArrayBuffer`, the workers read and write in place and nothing is copied.
 *
 * @example
 * const signal = new Float64Array(new SharedArrayBuffer(8_000_000));
 * await lastValueFrom(parallelTransform(signal, signal, (_, i) => Math.sin(i)));
 */
export function parallelTransform<T, Output extends Container<unknown>, C = undefined, A extends boolean = boolean>(
  input: Input<T>,
  output: Output,
  task: Task<Transform<T, C, A, Output[number]>>,
  ...options: OptionsArgument<ParallelTransformOptions<NoInfer<T>, Output[number]> & Abortable<A>, C>
): Observable<Output>;
export function parallelTransform(
  input: Input<unknown>,
  output: Container<unknown>,
  task: unknown,
  options?: ParallelOptions,
): Observable<Container<unknown>> {
  checkContainers(input, output);
  const names = optionNames().filter((name) => name !== 'ordered' && name !== 'overflow');
  const checked = checkArguments(CALLER, task, options, names);
  const items = pull(typeof input === 'string' ? [...(input as string)] : input);

  return defer(() => {
    if (!isShared(input) || !isShared(output)) return parallel<never>(items, writingStage(output), checked);
    const { recover } = checked.settings;
    const settings: Settings = {
      ...checked.settings,
      // No item is held, so only a capacity that the user has set limits the slices.
      capacity: options?.capacity ?? Infinity,
      recover: recover && ((error, _, index) => recover(error, input[index], index)),
    };
    return parallel<never>(placesOf(input), writingStage(output, input), { ...checked, settings });
  }).pipe(endWith(output));
}

function checkContainers(input: unknown, output: unknown): void {
  const iterable = Object(input) as Partial<Iterable<unknown> & AsyncIterable<unknown>> & { size?: unknown };
  if (!iterable[Symbol.iterator] && !iterable[Symbol.asyncIterator]) {
    throw expected(`${CALLER}: input`, 'an array, a typed array or an iterable', input);
  }
  if (!isContainer(output)) throw expected(`${CALLER}: output`, 'an array or a typed array', output);
  const needed = isContainer(input) ? input.length : iterable.size;
  if (typeof needed === 'number' && output.length < needed) {
    throw new RangeError(
      `${CALLER}: expected an output of at least ${needed} elements, as the input has, got one of ${output.length}`,
    );
  }
  if (overlaps(input, output)) {
    throw new RangeError(
      `${CALLER}: expected an output that is the input itself or apart from it, got one that partly overlaps it`,
    );
  }
}
