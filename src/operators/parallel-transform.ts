import { defer, endWith, type Observable } from 'rxjs';
import { expected } from '../core/check.js';
import { isContainer, isShared, overlaps, placesOf, writingKernel, type Container } from '../core/engine/containers.js';
import { checkSettings, optionNames, type OptionsArgument, type ParallelOptions } from '../core/engine/options.js';
import { checkTask, type Task } from '../core/jobs/task.js';
import { parallel } from './parallel.js';
import { pull } from './pull.js';

export type ParallelTransformOptions<T = unknown, R = unknown> = Omit<ParallelOptions<T, R>, 'ordered' | 'overflow'>;

/**
 * Writes `task(input[i], i, context)` to `output[i]` on every core, then emits `output`, which may be `input`.
 * Where both are on a `SharedArrayBuffer`, the workers read and write in place and nothing is copied.
 *
 * @example
 * const signal = new Float64Array(new SharedArrayBuffer(8_000_000));
 * await lastValueFrom(parallelTransform(signal, signal, (_, i) => Math.sin(i)));
 */
export function parallelTransform<T, Output extends Container<unknown>, C = undefined>(
  input: Iterable<T> | AsyncIterable<T>,
  output: Output,
  task: Task<(value: NoInfer<T>, index: number, context: C) => Output[number] | PromiseLike<Output[number]>>,
  ...options: OptionsArgument<ParallelTransformOptions<NoInfer<T>, Output[number]>, C>
): Observable<Output>;
export function parallelTransform(
  input: Iterable<unknown> | AsyncIterable<unknown>,
  output: Container<unknown>,
  task: unknown,
  options?: object,
): Observable<Container<unknown>> {
  const caller = 'parallelTransform';
  const iterable = Object(input) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  if (!iterable[Symbol.iterator] && !iterable[Symbol.asyncIterator])
    throw expected(`${caller}: input`, 'an array, a typed array or an iterable', input);
  if (!isContainer(output)) throw expected(`${caller}: output`, 'an array or a typed array', output);
  const { length, size } = iterable as { length?: unknown; size?: unknown };
  const needed = isContainer(input) ? length : size;
  if (typeof needed === 'number' && output.length < needed) {
    throw new RangeError(
      `${caller}: expected an output of at least ${needed} elements, as the input has, got one of ${output.length}`,
    );
  }
  if (overlaps(input, output)) {
    throw new RangeError(
      `${caller}: expected an output that is the input itself or apart from it, got one that partly overlaps it`,
    );
  }
  const settings = checkSettings(
    caller,
    options,
    optionNames().filter((name) => name !== 'ordered' && name !== 'overflow'),
  );
  const work = { task: checkTask(caller, task), settings };
  const items = pull(typeof input === 'string' ? [...(input as string)] : input);

  return defer(() => {
    if (!isShared(input) || !isShared(output))
      return parallel<never>({ ...work, input: items, kernel: writingKernel(output) });
    const { recover } = settings;
    const inPlace: typeof settings = {
      ...settings,
      // No item is held, so only a capacity that the user has set limits the slices.
      capacity: (options as ParallelOptions | undefined)?.capacity ?? Infinity,
      recover: recover && ((error, _, index) => recover(error, input[index], index)),
    };
    return parallel<never>({
      ...work,
      settings: inPlace,
      input: placesOf(input),
      kernel: writingKernel(output, input),
    });
  }).pipe(endWith(output));
}
