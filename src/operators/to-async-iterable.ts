import { Subscription, type Observable } from 'rxjs';
import { ParallelError } from '../codec/parallel-error.js';
import { checkInteger, checkOptions, expected } from '../core/check.js';
import { Demand, subscribeWithDemand } from '../core/demand/demand.js';
import { DEFAULT_BUFFER_LIMIT, MAX_CAPACITY } from '../core/pipe/limits.js';
import { Ring } from '../core/pipe/ring.js';

/**
 * The sink with demand: a pulled source upstream runs at most `capacity` items (default 16) ahead of the loop.
 * Each loop subscribes when it first asks for an item, and leaving the loop unsubscribes.
 *
 * @example
 * for await (const row of toAsyncIterable(rows$)) await database.insert(row);
 */
export function toAsyncIterable<T>(source: Observable<T>, options?: { capacity?: number }): AsyncIterable<T> {
  if (typeof source?.subscribe !== 'function') throw expected('toAsyncIterable: the source', 'an Observable', source);
  const { capacity = 16 } = checkOptions('toAsyncIterable', options, ['capacity']);
  checkInteger('toAsyncIterable: capacity', capacity, 1, MAX_CAPACITY);
  return { [Symbol.asyncIterator]: () => new Sink(source, capacity) };
}

type Result<T> = IteratorResult<T, undefined>;

class Sink<T> implements AsyncIterableIterator<T> {
  /** While `items` holds any, `requests` holds none. */
  private items = new Ring<T>();
  private readonly requests = new Ring<(result: Result<T> | Promise<Result<T>>) => void>();
  private readonly demand = new Demand();
  private readonly subscription = new Subscription();
  private started = false;
  private ended = false;
  /** Kept until the items before it are read, and reported once. */
  private failure?: { error: unknown };

  constructor(
    private readonly source: Observable<T>,
    private readonly capacity: number,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Result<T>> {
    if (this.items.length > 0) {
      const value = this.items.shift();
      if (!this.demand.open && this.items.length < this.capacity) this.demand.set(true);
      return Promise.resolve({ done: false, value });
    }
    if (this.ended) return this.last();
    return new Promise((resolve) => {
      this.requests.push(resolve);
      if (this.started) return;
      this.started = true;
      const observer = {
        next: (item: T) => this.receive(item),
        error: (error: unknown) => this.end({ error }),
        complete: () => this.end(),
      };
      subscribeWithDemand(this.source, observer, this.demand, this.subscription);
    });
  }

  async return(): Promise<Result<T>> {
    this.items = new Ring();
    this.end();
    return this.last();
  }

  private receive(value: T): void {
    if (this.requests.length > 0) {
      this.requests.shift()({ done: false, value });
    } else if (this.items.length - this.capacity < DEFAULT_BUFFER_LIMIT) {
      this.items.push(value);
      if (this.items.length >= this.capacity) this.demand.set(false);
    } else {
      const cause = `toAsyncIterable cannot pause its source, and ${this.items.length} items wait to be read.`;
      this.end({ error: new ParallelError('ERR_OVERFLOW', `${cause} Use pull in place of from, range or generate.`) });
    }
  }

  private end(failure?: { error: unknown }): void {
    this.ended = true;
    this.failure = failure;
    while (this.requests.length > 0) this.requests.shift()(this.last());
    this.subscription.unsubscribe();
  }

  private last(): Promise<Result<T>> {
    const { failure } = this;
    this.failure = undefined;
    return failure ? Promise.reject(failure.error) : Promise.resolve({ done: true, value: undefined });
  }
}
