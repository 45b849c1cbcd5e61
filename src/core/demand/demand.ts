// A stage marks the subscriber that it hands upstream with its Demand. A source finds that mark by following the chain
// of subscribers downstream, so demand passes through RxJS's own operators with nothing to wire.

import { Subscriber, type Observable, type Observer, type Subscription } from 'rxjs';
import { guardTeardown } from '../ending.js';
import { linksFrom } from '../subscriber-links.js';

// These are registered symbols, so that stages of the ESM build and of the CommonJS build find each other.
const DEMAND = /* @__PURE__ */ Symbol.for('rxjs-parallel.demand');
const DETOUR = /* @__PURE__ */ Symbol.for('rxjs-parallel.detour');

/** A stage that can take many items in one call, when nothing stands between it and the source. */
export interface BulkWriter<T> {
  /**
   * Takes items from the start of `items[from..to)`: at least one, and more while there is demand.
   * Returns the index of the first item that it did not take.
   */
  writeMany(items: ArrayLike<T>, from: number, to: number): number;
}

/**
 * Whether a stage has room. The stage sets it, and whatever emits into the stage reads it before each item.
 * No deadlock arises as long as a stage withholds demand only while it can go on without more input.
 */
export class Demand {
  /** True while the stage has room. Waiting sources learn of a change only through `set`. */
  open = true;
  /** True while the stage cannot go on without more input, as when it holds only part of a slice. */
  starved = false;
  /** Where the stage emits, for a search that has to look past it. */
  output?: Subscriber<never>;
  /** The stage itself, if it takes items in bulk. */
  bulk?: BulkWriter<unknown>;
  private readonly waiters = new Set<() => void>();

  /** Opening calls the waiters, which may emit into the stage before this returns. */
  set(open: boolean): void {
    this.open = open;
    if (!open || this.waiters.size === 0) return;
    // One that waits again goes to the back, so that merged sources take turns, and is not called twice here.
    let callsLeft = this.waiters.size;
    for (const waiter of this.waiters) {
      if (!this.open || callsLeft === 0) break;
      callsLeft--;
      this.waiters.delete(waiter);
      waiter();
    }
  }

  /** Calls `waiter` once, when the stage next has room. Waiting twice with one function counts once. */
  wait(waiter: () => void): void {
    this.waiters.add(waiter);
  }

  cancel(waiter: () => void): void {
    this.waiters.delete(waiter);
  }
}

/** What this library may have put on a subscriber. */
interface Marks {
  [DEMAND]?: Demand;
  /** Where the search goes on if no stage is downstream. */
  [DETOUR]?: Subscriber<never>;
}

/** The demand of the nearest stage downstream of `subscriber`, or one that is always open if there is none. */
export function findDemand(subscriber: Subscriber<never>): Demand {
  const starts = [subscriber];
  while (starts.length > 0) {
    for (const link of linksFrom(starts.pop()!) as Marks[]) {
      if (link[DEMAND]) return link[DEMAND];
      if (link[DETOUR]) starts.push(link[DETOUR]);
    }
  }
  return new Demand();
}

/** A subscriber that feeds `input`, and finds the demand of `output` unless a stage comes after `input` itself. */
export function relayDemand<T>(input: Subscriber<T>, output: Subscriber<never>): Subscriber<T> {
  const relay = new Subscriber<T>(input);
  (relay as Marks)[DETOUR] = output;
  return relay;
}

/** The stage that `subscriber` itself belongs to, if it takes items in bulk. */
export function findBulkWriter<T>(subscriber: Subscriber<T>): BulkWriter<T> | undefined {
  return (subscriber as Marks)[DEMAND]?.bulk;
}

/**
 * Subscribes a stage to its source, so that pulled sources upstream obey `demand`. The subscription joins `owner`
 * before the source runs, so that unsubscribing also stops a source that emits during `subscribe`.
 */
export function subscribeWithDemand<T>(
  source: Observable<T>,
  observer: Observer<T>,
  demand: Demand,
  owner: Subscription,
): void {
  const subscriber = new Subscriber<T>(observer);
  const unsubscribe = subscriber.unsubscribe.bind(subscriber);
  subscriber.unsubscribe = (): void => guardTeardown(subscriber, unsubscribe);
  (subscriber as Marks)[DEMAND] = demand;
  owner.add(subscriber);
  // A source that ends during `subscribe` has its teardown run there.
  guardTeardown(subscriber, () => source.subscribe(subscriber));
}
