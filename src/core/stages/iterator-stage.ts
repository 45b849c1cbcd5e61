import { Subscription, type Observable } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { Demand, subscribeWithDemand } from '../demand/demand.js';
import { DEFAULT_BUFFER_LIMIT } from '../pipe/limits.js';
import { Ring } from '../pipe/ring.js';

type Result<T> = IteratorResult<T, undefined>;

/**
 * One loop over `toAsyncIterable`. It needs no care for the async context: it calls out only by settling promises,
 * which resume the loop in its own, and by waking sources, which restore theirs.
 */
export class IteratorStage<T> implements AsyncIterableIterator<T> {
  /** The items that have come before the loop asked for them. While there are any, there are no `requests`. */
  private items = new Ring<T>();
  /** Each settles a call of `next` that waits for an item. */
  private readonly requests = new Ring<(result: Result<T> | Promise<Result<T>>) => void>();
  private readonly demand = new Demand();
  private readonly input = new Subscription();
  private hasSubscribed = false;
  private hasEnded = false;
  /** This is kept until the items before it are read, and is reported once. */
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
    if (this.hasEnded) return this.readEnd();
    return new Promise((resolve) => {
      this.requests.push(resolve);
      if (!this.hasSubscribed) this.subscribe();
    });
  }

  async return(): Promise<Result<T>> {
    this.items = new Ring();
    this.endInput();
    return this.readEnd();
  }

  private subscribe(): void {
    this.hasSubscribed = true;
    const observer = {
      next: (item: T) => this.receive(item),
      error: (error: unknown) => this.endInput({ error }),
      complete: () => this.endInput(),
    };
    subscribeWithDemand(this.source, observer, this.demand, this.input);
  }

  private receive(value: T): void {
    const { items } = this;
    if (this.requests.length > 0) {
      const resolve = this.requests.shift();
      resolve({ done: false, value });
    } else if (items.length < this.capacity + DEFAULT_BUFFER_LIMIT) {
      items.push(value);
      if (items.length >= this.capacity) this.demand.set(false);
    } else {
      const cause = `toAsyncIterable cannot pause its source, and ${items.length} items wait to be read.`;
      const error = new ParallelError('ERR_OVERFLOW', `${cause} Use pull in place of from, range or generate.`);
      this.endInput({ error });
    }
  }

  private endInput(failure?: { error: unknown }): void {
    this.hasEnded = true;
    this.failure = failure;
    for (const resolve of this.requests.take(this.requests.length)) resolve(this.readEnd());
    this.input.unsubscribe();
  }

  /** What the loop gets after the last item. */
  private readEnd(): Promise<Result<T>> {
    const { failure } = this;
    this.failure = undefined;
    return failure ? Promise.reject(failure.error) : Promise.resolve({ done: true, value: undefined });
  }
}
