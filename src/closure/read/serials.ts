import type { LivePerWorker } from '../parts/table.js';

const serials = new WeakMap<object, number>();
let count = 0;

/** The serial of a part that is the same whenever its slots are, as a registered symbol is. */
const BY_CONTENT = -1;

/** A number that an object or a symbol has for as long as it lives. A worker knows its earlier copies by it. */
export function serialOf(value: object | symbol): number {
  if (typeof value === 'symbol' && Symbol.keyFor(value) !== undefined) return BY_CONTENT;
  let serial = serials.get(value as object);
  if (serial === undefined) serials.set(value as object, (serial = count++));
  return serial;
}

/** False for an object that no table holds. V8 tells that far sooner from a `WeakMap` than from a table's `Map`. */
export function hasSerial(object: object): boolean {
  return serials.has(object);
}

const perWorkerFunctions = new Map<number, WeakRef<object>>();

export function notePerWorker(callable: object): void {
  perWorkerFunctions.set(serialOf(callable), new WeakRef(callable));
}

/** Workers let go of what they have made for any other. */
export function livePerWorker(): LivePerWorker {
  for (const [serial, reference] of perWorkerFunctions) if (!reference.deref()) perWorkerFunctions.delete(serial);
  return { serials: [...perWorkerFunctions.keys()], nextSerial: count };
}
