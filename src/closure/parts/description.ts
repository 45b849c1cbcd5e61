import type { Origin } from '../../core/plan/task-source.js';
import { KIND, primitiveInSlot, type PartTable } from './table.js';

/**
 * A part that is neither a plain array nor a plain record. Each `T` is a value while the part is read, and the number
 * of a slot once it is in a table.
 */
export interface Description<T = unknown> {
  /** One of `PartType`, or the name of an `ObjectType`. */
  readonly type: string;
  readonly prototype: T;
  readonly integrity: Integrity;
  /** What they mean depends on the type. */
  readonly contents: readonly T[];
  /** For each class that has given it private members, from the base class on. */
  readonly privates: readonly Privates<T>[];
  readonly properties: readonly Property<T>[];
}

/** The types that are no `ObjectType`, each with its `contents`. */
export type PartType =
  /** Its `FunctionCode` as JSON, then `FUNCTION_CONTENTS`, then the value of each of the code's variables. */
  | 'function'
  /** A variable that is assigned: its first value, and the name of its refusal if it is the application's. */
  | 'variable'
  /** An object of which code uses only some keys: those that it lacks. The others are its `properties`. */
  | 'members'
  /** The same of a function that is never called. */
  | 'function members'
  /** The same of the global object. */
  | 'globals'
  /** Its description, and whether it is registered. */
  | 'symbol'
  /** Its path. */
  | 'built-in'
  /** Its place among the values of the closure's earlier tables. */
  | 'earlier'
  /** The end of the error's message, and whether it is a function. */
  | 'refused'
  /** Its file, and then each specifier that is known with its module's exports. */
  | 'require'
  /** The factory. */
  | 'per worker';

/** The places in the `contents` of a function. */
export const FUNCTION_CONTENTS = { code: 0, self: 1, privateScope: 2, superBase: 3, variables: 4 } as const;

export interface FunctionCode {
  /** `before + text + after` is an expression, and `text` keeps the lines and columns of the original. */
  readonly before: string;
  readonly text: string;
  readonly after: string;
  readonly isStrict: boolean;
  /** The names that the last of the `contents` give values to. */
  readonly variables: readonly string[];
  /** How many of them, from the first, a class needs in order to be defined. */
  readonly neededFirst: number;
  /** The names for which a worker has stand-ins of its own. */
  readonly helpers: readonly string[];
  readonly origin?: Origin;
  readonly privateNames?: PrivateNames;
}

/** The private names that a class declares, each with its mark. */
export interface PrivateNames {
  readonly all: readonly string[];
  readonly instanceFields: readonly string[];
  readonly staticFields: readonly string[];
  readonly instanceMethods: readonly string[];
  /** A field or a method that every instance has, if there is one. */
  readonly ofEveryInstance?: string;
  readonly isDerived: boolean;
}

export interface Privates<T = unknown> {
  readonly owner: T;
  readonly fields: readonly (readonly [name: string, value: T])[];
}

export interface Property<T = unknown> {
  readonly key: T;
  /** A sum of `ATTRIBUTE`s. */
  readonly attributes: number;
  /** For an accessor, this is its getter. */
  readonly value: T;
  readonly setter: T;
}

export const ATTRIBUTE = { enumerable: 1, configurable: 2, writable: 4, accessor: 8 } as const;
export const ORDINARY_ATTRIBUTES = ATTRIBUTE.enumerable | ATTRIBUTE.configurable | ATTRIBUTE.writable;

/** The function of `Object` that has locked an object, if any. */
export type Integrity = 'freeze' | 'seal' | 'preventExtensions' | undefined;

/** For a part that has nothing but contents. */
export function descriptionOf(type: string, contents: readonly unknown[]): Description {
  return { type, prototype: undefined, integrity: undefined, contents, privates: [], properties: [] };
}

export function slotValuesOf({ type, prototype, integrity, contents, privates, properties }: Description): unknown[] {
  const values = [type, prototype, integrity, contents.length].concat(contents, privates.length);
  for (const { owner, fields } of privates) values.push(owner, fields.length, ...fields.flat(1));
  for (const { key, attributes, value, setter } of properties) values.push(key, attributes, value, setter);
  return values;
}

/** Undefined for an array or a record. */
export function typeAt(table: PartTable, part: number): string | undefined {
  return table.kinds[part] === KIND.described ? (primitiveInSlot(table, table.starts[part]) as string) : undefined;
}

/** The reverse of `slotValuesOf`. */
export function descriptionAt(table: PartTable, part: number): Description<number> {
  let next = table.starts[part];
  const slot = (): number => next++;
  const primitive = <T>(): T => primitiveInSlot(table, next++) as T;
  const list = <T>(read: () => T): T[] => Array.from({ length: primitive<number>() }, read);
  const description = {
    type: primitive<string>(),
    prototype: slot(),
    integrity: primitive<Integrity>(),
    contents: list(slot),
    privates: list(() => ({ owner: slot(), fields: list(() => [primitive<string>(), slot()] as const) })),
    properties: [] as Property<number>[],
  };
  while (next < table.ends[part]) {
    description.properties.push({ key: slot(), attributes: primitive<number>(), value: slot(), setter: slot() });
  }
  return description;
}

export function codeAt(table: PartTable, { contents }: Description<number>): FunctionCode {
  return JSON.parse(primitiveInSlot(table, contents[FUNCTION_CONTENTS.code]) as string);
}

/** True for a part that stands for some members of its value, and so has no identity. */
export function isPartial(type: string | undefined): boolean {
  return type === 'members' || type === 'function members' || type === 'globals';
}
