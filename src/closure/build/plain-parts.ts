import { define } from '../../codec/graph/classes.js';
import { TAG, valueInSlot, type PartTable } from '../parts/table.js';

// Arrays and records are most of a large closure. They are made so that the engine stores them as it does the
// originals: with no holes or spare room, with numbers unboxed, and with a hidden class.

type ValueOfPart = (part: number) => unknown;

/** A slice of this has no holes and no spare room. */
const ZEROS: readonly number[] = Array.from({ length: 1024 }, () => 0);
/** An object that is assigned more keys than this by computed names becomes a hash table. */
const MAX_ASSIGNED_KEYS = 12;

export function createArray({ starts, ends }: PartTable, part: number): unknown[] {
  return ZEROS.slice(0, Math.min(ends[part] - starts[part], ZEROS.length));
}

/** Each kind of element has a loop of its own. A shared one would make every array of the most general kind. */
export function fillArray(array: unknown[], table: PartTable, part: number, valueOf: ValueOfPart): void {
  const { tags, slots } = table;
  const start = table.starts[part];
  const end = table.ends[part];
  let areNumbers = true;
  let areIntegers = true;
  for (let slot = start; slot < end && areNumbers; slot++) {
    areNumbers = tags[slot] === TAG.number;
    areIntegers &&= Object.is(slots[slot] | 0, slots[slot]);
  }
  if (areNumbers && areIntegers) for (let slot = start; slot < end; slot++) array[slot - start] = slots[slot] | 0;
  else if (areNumbers) for (let slot = start; slot < end; slot++) array[slot - start] = slots[slot];
  else for (let slot = start; slot < end; slot++) array[slot - start] = valueInSlot(table, slot, valueOf);
}

export function createRecord(table: PartTable, part: number, valueOf: ValueOfPart): object {
  const prototype = valueInSlot(table, table.starts[part], valueOf) as object | null;
  return prototype === Object.prototype ? {} : Object.create(prototype);
}

export function fillRecord(
  record: Record<string, unknown>,
  table: PartTable,
  part: number,
  valueOf: ValueOfPart,
): void {
  const start = table.starts[part] + 1;
  const end = table.ends[part];
  // Any other prototype may have a setter.
  const mayAssign = end - start <= 2 * MAX_ASSIGNED_KEYS && Object.getPrototypeOf(record) === Object.prototype;
  for (let slot = start; slot < end; slot += 2) {
    const key = table.constants[table.slots[slot]] as string;
    const value = valueInSlot(table, slot + 1, valueOf);
    if (mayAssign && key !== '__proto__') record[key] = value;
    else define(record, key, value, true);
  }
}
