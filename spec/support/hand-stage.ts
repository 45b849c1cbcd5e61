import { Subscription, type Observable } from 'rxjs';
import { Demand, subscribeWithDemand } from '../../src/core/demand/demand.js';
import { turns, until } from './streams.js';

/** An endless source of 0, 1, 2, ... that counts what is done to it. */
export class Counter implements Iterable<number> {
  reads = 0;
  closes = 0;

  [Symbol.iterator](): Iterator<number> {
    return {
      next: () => ({ done: false, value: this.reads++ }),
      return: () => ({ done: true, value: this.closes++ }),
    };
  }
}

/** A stage whose demand the spec gives out by hand. */
export class HandStage<T> {
  readonly items: T[] = [];
  readonly demand = new Demand();
  readonly subscription = new Subscription();
  end?: 'complete' | { error: any };

  constructor(
    source: Observable<T>,
    private room = 0,
  ) {
    this.demand.set(room > 0);
    const next = (item: T): void => {
      this.items.push(item);
      if (--this.room <= 0) this.demand.set(false);
    };
    const observer = {
      next,
      error: (error: unknown) => (this.end = { error }),
      complete: () => (this.end = 'complete'),
    };
    subscribeWithDemand(source, observer, this.demand, this.subscription);
  }

  allow(count: number): void {
    this.room = count;
    this.demand.set(true);
  }

  /** Resolves once the stage is full or has ended, and the source has had time to overrun it. */
  async settled(): Promise<this> {
    await until(() => this.room <= 0 || this.end !== undefined);
    await turns();
    return this;
  }
}

/** All that a source emits, and its error if it has one. */
export function outcome<T>(source: Observable<T>): Promise<{ items: T[]; error?: any }> {
  const items: T[] = [];
  return new Promise((resolve) =>
    source.subscribe({
      next: (item) => items.push(item),
      error: (error) => resolve({ items, error }),
      complete: () => resolve({ items }),
    }),
  );
}
