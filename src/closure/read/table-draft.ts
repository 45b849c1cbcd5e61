import { slotValuesOf, type Description } from '../parts/description.js';
import { KIND, NO_PARENT, TAG, type PartTable } from '../parts/table.js';
import { hasIdentity } from '../values.js';
import { livePerWorker, serialOf } from './serials.js';

/** Marks an object that the platform copies by itself, so that it goes among the constants and is no part. */
export class Constant {
  readonly #brand = true;

  constructor(readonly value: object) {}

  /** Unlike `instanceof`, this runs no trap of a Proxy. */
  static is(value: object | symbol): boolean {
    return typeof value === 'object' && #brand in value;
  }
}

const FIRST_SLOTS = 256;
/** Longer strings are seldom keys, and cost more to look up than to send again. */
const MAX_SHARED_LENGTH = 32;

/** A table while it is being written. A part is added when it is first met, and gets its slots later, in any order. */
export class TableDraft {
  readonly values: unknown[] = [];
  readonly parents: number[] = [];
  readonly parts = new Map<unknown, number>();
  private readonly kinds: number[] = [];
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private tags = new Uint8Array(FIRST_SLOTS);
  private slots = new Float64Array(FIRST_SLOTS);
  private slotCount = 0;
  private readonly constants: unknown[] = [];
  private readonly sharedConstants = new Map<unknown, number>();

  /** `onHeld` is told of each part that a slot is written for. */
  constructor(private readonly onHeld: (part: number) => void) {}

  add(value: object | symbol, parent = NO_PARENT): number {
    let part = this.parts.get(value);
    if (part !== undefined) return part;
    part = this.values.push(value) - 1;
    this.parts.set(value, part);
    this.parents.push(parent);
    this.kinds.push(KIND.described);
    this.starts.push(0);
    this.ends.push(0);
    return part;
  }

  describe(part: number, description: Description): void {
    this.write(part, KIND.described, slotValuesOf(description));
  }

  write(part: number, kind: number, slotValues: readonly unknown[]): void {
    const { length } = slotValues;
    if (this.slotCount + length > this.slots.length) this.grow(2 * (this.slotCount + length));
    const { tags, slots } = this;
    let slot = (this.starts[part] = this.slotCount);
    this.kinds[part] = kind;
    this.ends[part] = this.slotCount += length;
    for (let at = 0; at < length; at++, slot++) {
      const value = slotValues[at];
      if (typeof value === 'number') slots[slot] = value;
      else if (hasIdentity(value) && !Constant.is(value)) {
        tags[slot] = TAG.part;
        this.onHeld((slots[slot] = this.add(value, part)));
      } else {
        tags[slot] = TAG.constant;
        slots[slot] = this.placeOfConstant(value);
      }
    }
  }

  /** The fields that say whose each part is are still to be filled in. */
  toTable(roots: number[]): PartTable {
    const serials = new Float64Array(this.values.length);
    for (let part = 0; part < serials.length; part++) serials[part] = serialOf(this.values[part] as object);
    return {
      roots,
      kinds: new Uint8Array(this.kinds),
      owners: new Uint8Array(serials.length),
      serials,
      parents: new Int32Array(this.parents),
      starts: new Uint32Array(this.starts),
      ends: new Uint32Array(this.ends),
      tags: this.tags.slice(0, this.slotCount),
      slots: this.slots.slice(0, this.slotCount),
      constants: this.constants,
      counters: [],
      commanded: [],
      livePerWorker: livePerWorker(),
      loads: [],
    };
  }

  private placeOfConstant(value: unknown): number {
    if (hasIdentity(value)) return this.constants.push((value as Constant).value) - 1;
    if (typeof value === 'string' && value.length > MAX_SHARED_LENGTH) return this.constants.push(value) - 1;
    let place = this.sharedConstants.get(value);
    if (place === undefined) this.sharedConstants.set(value, (place = this.constants.push(value) - 1));
    return place;
  }

  private grow(capacity: number): void {
    const { tags, slots } = this;
    (this.tags = new Uint8Array(capacity)).set(tags);
    (this.slots = new Float64Array(capacity)).set(slots);
  }
}
