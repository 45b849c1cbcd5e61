import { defer, lastValueFrom, Subscription, toArray, type Observable } from 'rxjs';
import { Demand, subscribeWithDemand } from '../../src/core/demand/demand.js';
import { pull } from '../../src/index.js';

export const upTo = (length: number, from = 0): number[] => Array.from({ length }, (_, k) => from + k);
export const all = <T>(source: Observable<T>): Promise<T[]> => lastValueFrom(source.pipe(toArray()));

/** Lets pulled sources and settled promises go on. */
export async function turns(count = 5): Promise<void> {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
}

export interface Watch<T> {
  values: T[];
  state: 'open' | 'complete' | 'error';
  error?: any;
  /** A spec may set this itself. Once the allowed values have come, every further value closes it. */
  demand: Demand;
  /** Resolves on completion and on an error. */
  ended: Promise<Watch<T>>;
  /** Gives demand for `count` more values. */
  allow(count: number): void;
  /** Resolves once the sink is full or has ended, and the source has had time to overrun it. */
  settled(): Promise<Watch<T>>;
  unsubscribe(): void;
}

/** A sink that wants `allowed` values, and more when it is told to. */
export function watch<T>(
  source: Observable<T>,
  allowed = Infinity,
  onNext?: (value: T, seen: Watch<T>) => void,
): Watch<T> {
  const demand = new Demand();
  demand.set(allowed > 0);
  let end!: (seen: Watch<T>) => void;
  const seen: Watch<T> = {
    values: [],
    state: 'open',
    demand,
    ended: new Promise((resolve) => (end = resolve)),
    allow: (count) => demand.set((allowed += count) > 0),
    async settled() {
      await until(() => allowed <= 0 || seen.state !== 'open');
      await turns();
      return seen;
    },
    unsubscribe: () => owner.unsubscribe(),
  };
  const owner = new Subscription();
  const observer = {
    next: (value: T): void => {
      seen.values.push(value);
      if (--allowed <= 0) demand.set(false);
      onNext?.(value, seen);
    },
    error: (error: unknown): void => end(Object.assign(seen, { state: 'error', error })),
    complete: (): void => end(Object.assign(seen, { state: 'complete' })),
  };
  subscribeWithDemand(source, observer, demand, owner);
  return seen;
}

export interface Endless<T> extends Iterable<T> {
  /** The same items, pulled. */
  source: Observable<T>;
  read: number;
  closed: number;
}

/** An endless iterable that counts how often it is read and closed. */
export function endless<T = number>(make = (index: number): T => index as T): Endless<T> {
  const probe: Endless<T> = {
    source: defer(() => pull(probe)),
    read: 0,
    closed: 0,
    // A generator would hide a second close, and a close before the first read.
    [Symbol.iterator]: () => ({
      next: () => ({ done: false, value: make(probe.read++) }),
      return: () => ({ done: true, value: probe.closed++ }),
    }),
  };
  return probe;
}

export function permutations<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((first, at) =>
    permutations(items.filter((_, other) => other !== at)).map((rest) => [first, ...rest]),
  );
}

/** All that a stream emits, and its error if it has one. */
export function outcomeOf<T>(stream: Observable<T>): Promise<{ values: T[]; error?: any }> {
  const values: T[] = [];
  return new Promise((resolve) =>
    stream.subscribe({
      next: (value) => values.push(value),
      error: (error) => resolve({ values, error }),
      complete: () => resolve({ values }),
    }),
  );
}

export function* naturals(): Generator<number> {
  for (let k = 0; ; k++) yield k;
}

export async function until(holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 60_000; !(await holds()); await new Promise((resolve) => setTimeout(resolve, 5))) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${holds}`);
  }
}
