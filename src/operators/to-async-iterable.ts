import type { Observable } from 'rxjs';
import { checkInteger, checkOptions, expected } from '../core/check.js';
import { MAX_CAPACITY } from '../core/pipe/limits.js';
import { IteratorStage } from '../core/stages/iterator-stage.js';

const DEFAULT_CAPACITY = 16;

/** The options of `toAsyncIterable`. */
export interface ToAsyncIterableOptions {
  /** The most items that wait for the loop before the source is paused. Default 16. */
  capacity?: number;
}

/**
 * The sink with demand: a pulled source upstream is read only as fast as the loop takes its items. Each loop subscribes
 * when it first asks for an item, and leaving the loop unsubscribes. An error comes after the items before it.
 *
 * @example
 * for await (const row of toAsyncIterable(rows$)) await database.insert(row);
 *
 * @example
 * await stream.promises.pipeline(toAsyncIterable(lines$), createWriteStream('out.txt'));
 */
export function toAsyncIterable<T>(source: Observable<T>, options?: ToAsyncIterableOptions): AsyncIterable<T> {
  if (typeof source?.subscribe !== 'function') throw expected('toAsyncIterable: the source', 'an Observable', source);
  const { capacity = DEFAULT_CAPACITY } = checkOptions('toAsyncIterable', options, ['capacity']);
  checkInteger('toAsyncIterable: capacity', capacity, 1, MAX_CAPACITY);
  return { [Symbol.asyncIterator]: () => new IteratorStage(source, capacity) };
}
