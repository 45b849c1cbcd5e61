import type { BuiltTable } from './built-table.js';
import { tablesOfPerWorker } from './per-worker-values.js';

/** How many of the latest tables a new one is compared with. */
const MAX_KEPT = 8;
/** A table with more slots or bytes than these is kept only until the next full collection. */
const MAX_SLOTS = 200_000;
const MAX_BYTES = 2 ** 20;

/** The latest first. */
let kept: { deref(): BuiltTable | undefined }[] = [];
/** Those in which a task has changed the application's data. */
const spoiled = new WeakSet<object>();

/** The tables whose values a new one may take over. */
export function keptTables(): BuiltTable[] {
  const tables = [...kept.map((entry) => entry.deref()), ...(tablesOfPerWorker() as BuiltTable[])];
  return [...new Set(tables)].filter((table): table is BuiltTable => table !== undefined && !spoiled.has(table));
}

/** An earlier table for the same tasks gives way, so that a busy task does not push the others out. */
export function keepTable(built: BuiltTable): void {
  const { table } = built;
  const keyOf = (each?: BuiltTable): string | undefined =>
    each?.table.roots.map((root) => each.table.serials[root]).join();
  const bytes = table.constants.reduce((sum: number, constant) => sum + sizeOf(constant), 0);
  const entry = table.slots.length > MAX_SLOTS || bytes > MAX_BYTES ? new WeakRef(built) : { deref: () => built };
  kept = [entry, ...kept.filter((other) => keyOf(other.deref()) !== keyOf(built))].slice(0, MAX_KEPT);
}

/** A task has changed a value. Any table may share it. */
export function forgetTables(): void {
  for (const table of keptTables()) spoiled.add(table);
  kept = [];
}

function sizeOf(constant: unknown): number {
  return typeof constant === 'string' ? constant.length : ((constant as ArrayBuffer | undefined)?.byteLength ?? 0);
}
