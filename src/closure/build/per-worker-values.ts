import type { LivePerWorker } from '../parts/table.js';

/** What stands in this worker for a function that `perWorker` has made. It lasts as long as that function does. */
class Entry {
  made?: { value: unknown };
  factory!: () => unknown;
  /** The table that the factory came with. The value may be of its classes, so later streams must have those. */
  table!: object;
  readonly get = (): unknown => (this.made ??= { value: this.factory.call(undefined) }).value;
}

/** By the serial of the calling thread's function. */
const entries = new Map<number, Entry>();

/** Undefined until its factory has run here. Until then, each stream brings the factory as it is at the time. */
export function madePerWorker(serial: number): (() => unknown) | undefined {
  const entry = entries.get(serial);
  return entry?.made && entry.get;
}

/** Gives the function, and a way to set its factory, which may lead back to it. */
export function newPerWorker(serial: number, table: object): [() => unknown, (factory: () => unknown) => void] {
  const entry = entries.get(serial) ?? new Entry();
  entries.set(serial, entry);
  return [entry.get, (factory) => void Object.assign(entry, { factory, table })];
}

export function tablesOfPerWorker(): object[] {
  return [...entries.values()].flatMap(({ made, table }) => (made ? table : []));
}

export function keepPerWorker({ serials, nextSerial }: LivePerWorker): void {
  const kept = new Set(serials);
  for (const serial of entries.keys()) if (serial < nextSerial && !kept.has(serial)) entries.delete(serial);
}
