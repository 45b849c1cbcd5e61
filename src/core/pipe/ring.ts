import { copyNumbers, MIN_DOUBLES, newDoubles } from '../../codec/doubles.js';

/**
 * The storage of every pipe: a first-in first-out ring. `CircularPipe` adds waiting to it, and stages use it as it is.
 * A full ring doubles, so whoever writes is the one to enforce a capacity.
 */
export class Ring<T> {
  /** Its length is a power of two. Slots outside the `length` items from `head` hold no reference. */
  private slots: (T | undefined)[];
  /** Takes the place of `slots` for as long as every item is a number. */
  private doubles?: Float64Array;
  private mask: number;
  /** The slot of the oldest item. */
  private head = 0;
  /** How many items it holds. Only the ring changes this. */
  length = 0;

  /**
   * With `unboxed`, numbers are kept in a `Float64Array`. Among other items each would be an
   * object that lives as long as its slice, and copying those is most of what a number would cost the calling thread.
   */
  constructor(room = 16, unboxed = false) {
    this.slots = allocate(room);
    this.mask = this.slots.length - 1;
    if (unboxed) this.doubles = new Float64Array(this.slots.length);
  }

  push(item: T): void {
    if (this.length > this.mask) this.reserve(1);
    if (this.doubles) {
      if (typeof item === 'number') return void (this.doubles[(this.head + this.length++) & this.mask] = item);
      this.rebuild(this.mask + 1, false);
    }
    this.slots[(this.head + this.length++) & this.mask] = item;
  }

  /** In an unboxed ring, appends the run of numbers from `items[from]` on, short of `items[to]`. Returns the next index. */
  pushNumbers(items: ArrayLike<T>, from: number, to: number): number {
    if (!this.doubles) return from;
    this.reserve(to - from);
    const { doubles, mask } = this;
    const slot = (this.head + this.length) & mask;
    const turn = Math.min(to, from + mask + 1 - slot);
    let next = copyNumbers(items, from, turn, doubles, slot);
    if (next === turn) next = copyNumbers(items, turn, to, doubles, 0);
    this.length += next - from;
    return next;
  }

  /** Appends `items[from]` up to, but not including, `items[to]`. */
  pushMany(items: ArrayLike<T>, from: number, to: number): void {
    if (this.doubles && to > from) this.rebuild(this.mask + 1, false);
    this.reserve(to - from);
    const { slots, mask } = this;
    for (let k = from, slot = this.head + this.length; k < to; k++, slot++) slots[slot & mask] = items[k];
    this.length += to - from;
  }

  /** The item `offset` places after the oldest. */
  at(offset: number): T {
    const slot = (this.head + offset) & this.mask;
    return (this.doubles ? this.doubles[slot] : this.slots[slot]) as T;
  }

  /** Removes the oldest item. The ring must not be empty. */
  shift(): T {
    const item = this.at(0);
    if (!this.doubles) this.slots[this.head] = undefined;
    this.head = (this.head + 1) & this.mask;
    this.length--;
    return item;
  }

  /** Removes the `count` oldest items. The ring must hold that many. An unboxed one may give them in a `Float64Array`. */
  take(count: number): T[] {
    if (this.doubles) return this.takeDoubles(count);
    const { slots, head } = this;
    const wrapped = this.advance(count);
    let items = slots.slice(head, head + count);
    slots.fill(undefined, head, head + count);
    if (wrapped > 0) {
      items = items.concat(slots.slice(0, wrapped));
      slots.fill(undefined, 0, wrapped);
    }
    return items as T[];
  }

  private takeDoubles(count: number): T[] {
    if (count < MIN_DOUBLES) return Array.from({ length: count }, () => this.shift());
    const numbers = newDoubles(count);
    this.copyDoubles(numbers, count);
    this.advance(count);
    return numbers as unknown as T[];
  }

  private copyDoubles(target: Float64Array, count: number): void {
    const doubles = this.doubles as Float64Array;
    const first = doubles.subarray(this.head, this.head + count);
    target.set(first);
    target.set(doubles.subarray(0, count - first.length), first.length);
  }

  /** Passes over the `count` oldest items. Returns how many of them lay beyond the last slot, if that is above 0. */
  private advance(count: number): number {
    const { head, mask } = this;
    this.length -= count;
    this.head = this.length === 0 ? 0 : (head + count) & mask;
    return head + count - (mask + 1);
  }

  private reserve(extra: number): void {
    if (this.length + extra > this.mask + 1) this.rebuild(this.length + extra, this.doubles !== undefined);
  }

  private rebuild(room: number, unboxed: boolean): void {
    const doubles = unboxed ? new Float64Array(powerOfTwo(room)) : undefined;
    const slots = doubles ? [] : allocate<T>(room);
    if (doubles) this.copyDoubles(doubles, this.length);
    else for (let k = 0; k < this.length; k++) slots[k] = this.at(k);
    this.doubles = doubles;
    this.slots = slots;
    this.mask = powerOfTwo(room) - 1;
    this.head = 0;
  }
}

function powerOfTwo(room: number): number {
  return 1 << (32 - Math.clz32(Math.max(room, 2) - 1));
}

function allocate<T>(room: number): (T | undefined)[] {
  return new Array<T | undefined>(powerOfTwo(room)).fill(undefined);
}
