import { typeAt } from '../parts/description.js';
import { isWeakCollection } from '../parts/object-types.js';
import type { FindPrivateAccess } from '../parts/private-fields.js';
import { childrenOf, KIND, matchesSlots, OWNER, type PartTable } from '../parts/table.js';
import { ownValue } from '../values.js';

/** A table, with one thread's value for each part. */
export interface LinkedTable {
  readonly table: PartTable;
  /** A worker lacks those that it has not needed yet. */
  readonly values: readonly unknown[];
  /** Undefined unless the value is a whole part. */
  partOf(value: unknown): number | undefined;
  valueOf(part: number): unknown;
}

export interface WeakCollection {
  readonly position: number;
  readonly isOfApplication: boolean;
}

/**
 * The values that both threads have for one stream. Each has a position, which counts the parts of all tables in turn.
 * An item or a result names such a value by that, in place of copying it.
 */
export abstract class LinkedValues<T extends LinkedTable = LinkedTable> {
  abstract readonly accessOf: FindPrivateAccess;
  /** They may hold what belongs to an item or a result, as compiled private fields do. */
  readonly weakCollections: WeakCollection[] = [];
  /** True if one of them is the application's. */
  hasOwnWeakCollection = false;
  protected readonly tables: T[] = [];
  /** The position of each table's first part. */
  private readonly offsets: number[] = [];
  protected size = 0;

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get values(): readonly unknown[] {
    return ([] as unknown[]).concat(...this.tables.map(({ values }) => values));
  }

  /** On the calling thread: makes the class of an item one of the values, if it can be. */
  addClass?(prototype: object): void;

  positionOf(value: unknown): number | undefined {
    for (let place = 0; place < this.tables.length; place++) {
      const part = this.tables[place].partOf(value);
      if (part !== undefined) return this.offsets[place] + part;
    }
    return undefined;
  }

  valueAt(position: number): unknown {
    const [linked, part] = this.partAt(position);
    return linked.valueOf(part);
  }

  typeAt(position: number): string | undefined {
    const [{ table }, part] = this.partAt(position);
    return typeAt(table, part);
  }

  isOfPackage(position: number): boolean {
    const [{ table }, part] = this.partAt(position);
    return table.owners[part] === OWNER.package;
  }

  /** The functions with this name, in the table that holds `position`. */
  functionsNamed(name: string, position: number): unknown[] {
    const [{ values }] = this.partAt(position);
    return values.filter((value) => typeof value === 'function' && ownValue(value, 'name') === name);
  }

  /** False for plain data that a package has changed on this thread, so that the other's value is not the same. */
  isUnchanged(position: number): boolean {
    const [{ table, values }, root] = this.partAt(position);
    const isPlainOfPackage = (part: number): boolean =>
      table.owners[part] === OWNER.package && table.kinds[part] !== KIND.described;
    if (!isPlainOfPackage(root)) return true;
    const parts = new Set([root]);
    for (const part of parts) {
      if (!matchesSlots(table, part, values)) return false;
      for (const child of childrenOf(table, part)) if (isPlainOfPackage(child)) parts.add(child);
    }
    return true;
  }

  protected addTable(linked: T): void {
    const { table } = linked;
    for (let part = 0; part < table.kinds.length; part++) {
      if (!isWeakCollection(typeAt(table, part))) continue;
      const isOfApplication = table.owners[part] === OWNER.application;
      this.weakCollections.push({ position: this.size + part, isOfApplication });
      this.hasOwnWeakCollection ||= isOfApplication;
    }
    this.tables.push(linked);
    this.offsets.push(this.size);
    this.size += table.kinds.length;
  }

  private partAt(position: number): [T, number] {
    const place = this.offsets.findLastIndex((offset) => offset <= position);
    return [this.tables[place], position - this.offsets[place]];
  }
}
