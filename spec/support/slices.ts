import { from, Subscription, type Observable } from 'rxjs';
import { Demand, subscribeWithDemand } from '../../src/core/demand/demand.js';
import type { Range } from '../../src/core/ranges/policy.js';
import type { Slice } from '../../src/core/ranges/slice.js';
import { chopBy } from '../../src/operators/chop-by.js';

export interface Seen<T> {
  values: T[];
  error?: any;
  completed: boolean;
  demand: Demand;
  subscription: Subscription;
}

/** Subscribes as a stage would. The spec opens and closes `demand` by hand. */
export function watch<T>(source: Observable<T>, onNext?: (value: T, seen: Seen<T>) => void, open = true): Seen<T> {
  const seen: Seen<T> = { values: [], completed: false, demand: new Demand(), subscription: new Subscription() };
  seen.demand.set(open);
  const observer = {
    next(value: T) {
      seen.values.push(value);
      onNext?.(value, seen);
    },
    error: (error: unknown) => (seen.error = error),
    complete: () => (seen.completed = true),
  };
  subscribeWithDemand(source, observer, seen.demand, seen.subscription);
  return seen;
}

/** A consumer that takes one item each time the spec opens its demand. */
export const watchSlowly = <T>(source: Observable<T>): Seen<T> => watch(source, (_, seen) => seen.demand.set(false));

export function slicesOf<T>(items: readonly T[], range: Range<T> | number): Slice<T>[] {
  const { values, error } = watch(from(items).pipe(chopBy(range)));
  if (error) throw error;
  return values;
}

/** An endless source for `pull` that counts what is read from it. */
export function counted<T = number>(
  make = (n: number) => n as T,
): { read: number; closed: number; items: () => Generator<T> } {
  const source = {
    read: 0,
    closed: 0,
    *items() {
      try {
        for (;;) yield make(source.read++);
      } finally {
        source.closed++;
      }
    },
  };
  return source;
}

/** Lets pulled sources run until `progress` has stood still for several turns of the event loop. */
export async function settled(progress: () => number): Promise<void> {
  for (let still = 0, turns = 0, last = -1; still < 8; turns++) {
    if (turns > 300) throw new Error('The source was never paused.');
    await new Promise(setImmediate);
    still = progress() === last ? still + 1 : 0;
    last = progress();
  }
}

/** A promise that settles after so many microtasks. */
export async function afterTicks<T>(ticks: number, value: T): Promise<T> {
  for (let k = 0; k < ticks; k++) await undefined;
  return value;
}
