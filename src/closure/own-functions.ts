// A class that starts a stream leads to this library, whose state changes all the time. In a bundle, nothing else tells
// the library's code from the application's.

/** Each entry point is built on its own, so they share a registered symbol. */
const OWN = Symbol.for('rxjs-parallel.own');

/** Keeps these functions of the library, and all that only they lead to, from being read as a part of a closure. */
export function markOwnFunctions(...functions: object[]): void {
  for (const callable of functions) Object.defineProperty(callable, OWN, { value: true });
}

export function isOwnFunction(value: unknown): boolean {
  return typeof value === 'function' && Object.hasOwn(value, OWN);
}
