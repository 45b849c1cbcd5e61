import { types } from 'node:util';
import { childrenOf, OWNER, type Counter, type PartTable } from '../parts/table.js';
import { typeAt } from '../parts/description.js';
import type { FindPrivateAccess } from '../parts/private-fields.js';
import { VARIABLE_KEY } from '../syntax/edits.js';
import { isReference } from '../values.js';

// A package changes its own values all the time, to fill caches and as scratch space, and that does no harm. A number
// carries state where the package works it out from its old value, which the parser finds, and where the first item
// reads it before writing it, which only running shows.

/** By object: the keys that were read before they were written, each with the value that it had. */
const readFirst = new WeakMap<object, Map<string, unknown>>();

/** Notes whether the first use of a property reads or writes it. After that use it is an ordinary property again. */
export function noteFirstUse(object: object, key: string): void {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  if (!descriptor?.configurable || !descriptor.writable) return;
  const restore = (value: unknown): void => void Object.defineProperty(object, key, { ...descriptor, value });
  Object.defineProperty(object, key, {
    get() {
      restore(descriptor.value);
      readFirst.set(object, (readFirst.get(object) ?? new Map()).set(key, descriptor.value));
      return descriptor.value;
    },
    set(this: object, value: unknown) {
      restore(descriptor.value);
      Reflect.set(object, key, value, this);
    },
  });
}

/** Finds a value of a package's that carries state from item to item, in one worker. */
export class CarriedState {
  /** By part: how many entries it and the parts under it had at the start. */
  private readonly firstSizes = new Map<number, number>();
  /** Of the counters that are only compared. */
  private readonly firstValues = new Map<Counter, unknown>();
  private counters: readonly Counter[];

  constructor(
    private readonly table: PartTable,
    private readonly values: readonly unknown[],
    private readonly accessOf: FindPrivateAccess,
  ) {
    this.counters = table.counters.filter(({ part }) => values[part] !== undefined);
    for (const counter of this.counters) {
      if (counter.isOnlyCompared) this.firstValues.set(counter, this.valueOf(counter));
    }
    for (const part of [...table.commanded, ...this.counters.map(({ part }) => part)]) {
      if (!this.firstSizes.has(part)) this.firstSizes.set(part, this.sizeUnder(part));
    }
  }

  /** With `final`, it also looks for an instance that the task has added to. */
  findPart(final: boolean): number | undefined {
    const keyed = this.counters.find(({ part, key }) => key === undefined && this.hasGrown(part));
    if (keyed) return keyed.part;
    const moved = this.counters.filter((counter) => this.hasMoved(counter));
    // A cache counts its entries, or the calls until it is filled.
    const isSet = (variable: number): boolean => Reflect.get(Object(this.values[variable]), VARIABLE_KEY) !== undefined;
    const carrier = moved.find(({ part, unsetVariables }) => !this.hasGrown(part) && !unsetVariables?.some(isSet));
    // A later stream may find the cache full.
    for (const { part, key } of moved) readFirst.get(this.values[part] as object)?.delete(key!);
    this.counters = this.counters.filter((counter) => !moved.includes(counter));
    return carrier?.part ?? (final ? this.table.commanded.find((part) => this.hasGrown(part)) : undefined);
  }

  private hasMoved(counter: Counter): boolean {
    const { part, key, isOnlyCompared } = counter;
    if (key === undefined) return false;
    if (isOnlyCompared) return !Object.is(this.valueOf(counter), this.firstValues.get(counter));
    const object = this.values[part] as object;
    const first = readFirst.get(object);
    return first?.has(key) === true && !Object.is(first.get(key), Reflect.get(object, key));
  }

  private valueOf({ part, key, owner }: Counter): unknown {
    const object = this.values[part] as object;
    if (owner === undefined) return Reflect.get(object, key!);
    return this.accessOf(this.values[owner] as object)?.get[key!](object);
  }

  private hasGrown(part: number): boolean {
    return this.sizeUnder(part) !== this.firstSizes.get(part);
  }

  /** Functions are left out, since they lead to all of the package. */
  private sizeUnder(root: number): number {
    const { table, values } = this;
    const parts = new Set([root]);
    let size = 0;
    for (const part of parts) {
      size += sizeOf(values[part]);
      for (const child of childrenOf(table, part)) {
        const isData = typeof values[child] === 'object' && !/^(built-in|refused)$/.test(typeAt(table, child) ?? '');
        if (isData && table.owners[child] === OWNER.package) parts.add(child);
      }
    }
    return size;
  }
}

function sizeOf(value: unknown): number {
  if (!isReference(value) || types.isProxy(value) || ArrayBuffer.isView(value)) return 0;
  if (Array.isArray(value)) return value.length;
  return types.isMap(value) || types.isSet(value) ? value.size : Object.keys(value).length;
}
