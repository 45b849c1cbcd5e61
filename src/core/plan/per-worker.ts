/** Holds the factory of a function that `perWorker` has made. The ESM and CommonJS builds share the symbol. */
const FACTORY = /* @__PURE__ */ Symbol.for('rxjs-parallel.perWorker');

/** Gives a function that calls `factory` until that has once returned, and then always gives the same result. */
export function onceOnThisThread<T>(factory: () => T): () => T {
  let made: { value: T } | undefined;
  return Object.defineProperty(() => (made ??= { value: factory() }).value, FACTORY, { value: factory });
}

export function factoryOf(callable: object): (() => unknown) | undefined {
  return Object.getOwnPropertyDescriptor(callable, FACTORY)?.value;
}
