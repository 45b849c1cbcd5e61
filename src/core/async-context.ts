import { bindAsyncStorage } from '../platform/async-storage.js';

interface ZoneLike {
  readonly root: ZoneInstance;
  readonly current: ZoneInstance;
}

interface ZoneInstance {
  run<R>(work: (...args: never[]) => R, self?: unknown, args?: unknown[]): R;
}

function zones(): ZoneLike | undefined {
  const { Zone } = globalThis as { Zone?: Partial<ZoneLike> };
  return Zone?.current ? (Zone as ZoneLike) : undefined;
}

/**
 * Ties `work` to the present async context: the stores of `AsyncLocalStorage`, and the zone of zone.js. Streams share
 * threads and timers, so whatever calls out to a user's code has to restore its own subscription's context this way.
 */
export function bindAsyncContext<A extends unknown[], R>(work: (...args: A) => R): (...args: A) => R {
  const zone = zones()?.current;
  return bindAsyncStorage(zone ? (...args: A): R => zone.run(work as () => R, undefined, args) : work);
}

/** Runs `work` where its timers and listeners neither start change detection nor keep an application unstable. */
export function outsideZone<R>(work: () => R): R {
  const root = zones()?.root;
  return root ? root.run(work) : work();
}
