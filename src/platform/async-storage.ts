import { AsyncResource } from 'node:async_hooks';

/** Ties `work` to the present store of every `AsyncLocalStorage`. */
export function bindAsyncStorage<A extends unknown[], R>(work: (...args: A) => R): (...args: A) => R {
  const resource = new AsyncResource('rxjs-parallel');
  return (...args) => resource.runInAsyncScope(work, undefined, ...args);
}
