import { asIntegerIfWhole } from '../../codec/doubles.js';

// The form in which a closure crosses to a worker. It is a few flat arrays, because a closure may hold millions of
// objects. Each object, function and symbol is a part, with a run of slots that hold primitives and other parts.

/** What the slots of a part mean. */
export const KIND = {
  /** Its elements. */
  array: 0,
  /** Its prototype, and then a key and a value for each property, all of which are ordinary. */
  record: 1,
  /** A `Description`, which anything else has. */
  described: 2,
} as const;

/** What the number in a slot is: the value itself, the index of a part, or a place in `constants`. */
export const TAG = { number: 0, part: 1, constant: 2 } as const;

/** A package may change what is its own. What is the application's is watched. */
export const OWNER = { package: 0, application: 1 } as const;

export const NO_PARENT = -1;

export interface PartTable {
  /** The parts for which it was read: tasks, the prototype of an item, or what streams share. */
  readonly roots: readonly number[];
  /** For messages: the way to each root, where that is not just its name. */
  readonly rootWays?: readonly (readonly string[])[];
  /** These have an element for each part. */
  readonly kinds: Uint8Array;
  readonly owners: Uint8Array;
  /** A number that the value has in every table of the calling thread. */
  readonly serials: Float64Array;
  /** For messages: the part that leads to it. */
  readonly parents: Int32Array;
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** These have an element for each slot. */
  readonly tags: Uint8Array;
  readonly slots: Float64Array;
  /** Primitives, and the objects that the platform copies by itself. */
  readonly constants: readonly unknown[];
  /** Where a package may carry a number from item to item. */
  readonly counters: readonly Counter[];
  /** The instances of a package's on which the application calls a method and drops the result. */
  readonly commanded: readonly number[];
  readonly livePerWorker: LivePerWorker;
  loads: readonly Load[];
}

/** The functions from `perWorker` that the calling thread had sent, and still had, when a table was read. */
export interface LivePerWorker {
  readonly serials: readonly number[];
  /** The list says nothing of serials from this one on. */
  readonly nextSerial: number;
}

export interface Counter {
  readonly part: number;
  /** Absent where the part is a dictionary with a count for each key. */
  readonly key?: string;
  /** For a private field: the part that is its class. */
  readonly owner?: number;
  /**
   * True if its first use is not watched, so that any change counts. A private field cannot be watched, and watching a
   * property leaves its object slow, which one that is seldom a counter does not repay.
   */
  readonly isOnlyCompared?: boolean;
  /** For a variable: those of the same functions that have no value yet. A cache may be one of them. */
  readonly unsetVariables?: readonly number[];
}

/** Parts that a worker takes from a module which it loads, because they lead to something that cannot be copied. */
export interface Load {
  readonly parts: readonly LoadedPart[];
  /** Set if the modules are a package's. */
  readonly packageName?: string;
  /** False if the copies may do instead, since all that they lack is something which the task may never use. */
  readonly isNeeded: boolean;
  /** The application's files that export the package again, and so may be what configures it. */
  readonly configuredBy: readonly ModuleFile[];
}

export interface ModuleFile {
  readonly file: string;
  /** How the calling thread has loaded it. */
  readonly loader: 'require' | 'import';
}

export interface LoadedPart extends ModuleFile {
  readonly part: number;
  /** Leads from the module's exports to the value. */
  readonly path: readonly Step[];
  /** What the value holds on the calling thread. */
  readonly settings: Settings;
}

/** A property, a variable around a function, or a prototype. */
export type Step = { key: string } | { variable: string } | 'prototype';

/** The primitives that a value leads to, by the way to each. */
export type Settings = ReadonlyMap<string, unknown>;

export function valueInSlot(table: PartTable, slot: number, valueOfPart: (part: number) => unknown): unknown {
  const tag = table.tags[slot];
  if (tag === TAG.number) return asIntegerIfWhole(table.slots[slot]);
  return tag === TAG.part ? valueOfPart(table.slots[slot]) : table.constants[table.slots[slot]];
}

/** Undefined for a slot that holds a part. */
export function primitiveInSlot(table: PartTable, slot: number): unknown {
  return valueInSlot(table, slot, () => undefined);
}

/** Undefined for a slot that holds no part. */
export function partInSlot({ tags, slots }: Pick<PartTable, 'tags' | 'slots'>, slot: number): number | undefined {
  return tags[slot] === TAG.part ? slots[slot] : undefined;
}

/** The parts that `part` holds directly. */
export function childrenOf({ starts, ends, tags, slots }: PartTable, part: number): number[] {
  const children: number[] = [];
  for (let slot = starts[part]; slot < ends[part]; slot++) if (tags[slot] === TAG.part) children.push(slots[slot]);
  return children;
}

/** True if an array or a record holds what its slots do. `values` has the value of each part on this thread. */
export function matchesSlots(table: PartTable, part: number, values: readonly unknown[]): boolean {
  const start = table.starts[part];
  const end = table.ends[part];
  if (table.kinds[part] === KIND.array) {
    const array = values[part] as unknown[];
    if (array.length !== end - start) return false;
    for (let slot = start; slot < end; slot++) if (!holds(table, slot, array[slot - start], values)) return false;
    return true;
  }
  const record = values[part] as Record<string, unknown>;
  let slot = start + 1;
  for (const key of Object.keys(record)) {
    if (slot === end || !holds(table, slot, key, values) || !holds(table, slot + 1, record[key], values)) return false;
    slot += 2;
  }
  return slot === end;
}

function holds(
  { tags, slots, constants }: PartTable,
  slot: number,
  value: unknown,
  values: readonly unknown[],
): boolean {
  if (tags[slot] === TAG.number) return Object.is(value, slots[slot]);
  return value === (tags[slot] === TAG.part ? values : constants)[slots[slot]];
}
