import { copyNumbers, MIN_DOUBLES, newDoubles } from '../../codec/doubles.js';

const DEFAULT_ROOM = 16;

/**
 * The storage of every pipe: a first-in first-out ring. `CircularPipe` adds waiting to it, and stages use it as it is.
 * A full ring doubles, so whoever writes is the one to enforce a capacity.
 */
export class Ring<T> {
  /** Slots outside the `length` items from `head` hold no reference. */
  private slots: (T | undefined)[];
  /** In an unboxed ring, this takes the place of `slots` for as long as every item is a number. */
  private doubles?: Float64Array;
  /** One less than the number of slots. That is a power of two, so `position & mask` wraps round. */
  private mask: number;
  /** The slot of the oldest item. */
  private head = 0;
  /** How many items it holds. Only the ring changes this. */
  length = 0;

  /**
   * With `unboxed`, numbers are kept in a `Float64Array`. In an ordinary array each would be an object that lives as
   * long as its slice, and collecting those is most of what a number would cost the calling thread.
   */
  constructor(room = DEFAULT_ROOM, unboxed = false) {
    const slotCount = roundUpToPowerOfTwo(room);
    this.slots = emptySlots(slotCount);
    this.mask = slotCount - 1;
    if (unboxed) this.doubles = new Float64Array(slotCount);
  }

  push(item: T): void {
    if (this.length > this.mask) this.reserve(1);
    if (this.doubles) {
      if (typeof item === 'number') {
        this.doubles[(this.head + this.length++) & this.mask] = item;
        return;
      }
      this.reallocate(this.mask + 1, false);
    }
    this.slots[(this.head + this.length++) & this.mask] = item;
  }

  /**
   * In an unboxed ring, appends `items[from..to)` up to the first that is no number.
   * Returns the index of the first item that it did not append.
   */
  pushNumbers(items: ArrayLike<T>, from: number, to: number): number {
    if (!this.doubles) return from;
    this.reserve(to - from);
    const { doubles, mask } = this;
    const firstSlot = (this.head + this.length) & mask;
    const wrapIndex = Math.min(to, from + mask + 1 - firstSlot);
    let next = copyNumbers(items, from, wrapIndex, doubles, firstSlot);
    if (next === wrapIndex) next = copyNumbers(items, wrapIndex, to, doubles, 0);
    this.length += next - from;
    return next;
  }

  /** Appends `items[from..to)`. */
  pushMany(items: ArrayLike<T>, from: number, to: number): void {
    if (this.doubles && to > from) this.reallocate(this.mask + 1, false);
    this.reserve(to - from);
    const { slots, mask } = this;
    let position = this.head + this.length;
    for (let index = from; index < to; index++) slots[position++ & mask] = items[index];
    this.length += to - from;
  }

  /** The item `offset` places after the oldest. */
  at(offset: number): T {
    const slot = (this.head + offset) & this.mask;
    return (this.doubles ? this.doubles[slot] : this.slots[slot]) as T;
  }

  /** Puts `replacement` wherever the ring holds the object `item`. */
  replace(item: T, replacement: T): void {
    this.slots = this.slots.map((each) => (each === item ? replacement : each));
  }

  /** Removes the oldest item. The ring must not be empty. */
  shift(): T {
    const item = this.at(0);
    if (!this.doubles) this.slots[this.head] = undefined;
    this.head = (this.head + 1) & this.mask;
    this.length--;
    return item;
  }

  /** Removes the `count` oldest items, which it must hold. An unboxed ring may give them in a `Float64Array`. */
  take(count: number): T[] {
    if (this.doubles) return this.takeDoubles(count);
    const { slots, head } = this;
    const wrappedCount = head + count - slots.length;
    let items = slots.slice(head, head + count);
    slots.fill(undefined, head, head + count);
    if (wrappedCount > 0) {
      items = items.concat(slots.slice(0, wrappedCount));
      slots.fill(undefined, 0, wrappedCount);
    }
    this.skip(count);
    return items as T[];
  }

  private takeDoubles(count: number): T[] {
    if (count < MIN_DOUBLES) return Array.from({ length: count }, () => this.shift());
    const numbers = newDoubles(count);
    this.copyDoubles(numbers, count);
    this.skip(count);
    return numbers as unknown as T[];
  }

  /** Copies the `count` oldest numbers to the start of `target`. */
  private copyDoubles(target: Float64Array, count: number): void {
    const doubles = this.doubles as Float64Array;
    const beforeWrap = doubles.subarray(this.head, this.head + count);
    target.set(beforeWrap);
    target.set(doubles.subarray(0, count - beforeWrap.length), beforeWrap.length);
  }

  private skip(count: number): void {
    this.length -= count;
    // An empty ring starts again at slot 0, so that the next slice is less likely to wrap.
    this.head = this.length === 0 ? 0 : (this.head + count) & this.mask;
  }

  private reserve(extra: number): void {
    if (this.length + extra > this.mask + 1) this.reallocate(this.length + extra, this.doubles !== undefined);
  }

  /** Moves the items to the start of new storage. */
  private reallocate(room: number, unboxed: boolean): void {
    const slotCount = roundUpToPowerOfTwo(room);
    const doubles = unboxed ? new Float64Array(slotCount) : undefined;
    const slots = doubles ? [] : emptySlots<T>(slotCount);
    if (doubles) this.copyDoubles(doubles, this.length);
    else for (let offset = 0; offset < this.length; offset++) slots[offset] = this.at(offset);
    this.doubles = doubles;
    this.slots = slots;
    this.mask = slotCount - 1;
    this.head = 0;
  }
}

function roundUpToPowerOfTwo(count: number): number {
  const bits = 32 - Math.clz32(Math.max(count, 2) - 1);
  return 1 << bits;
}

function emptySlots<T>(count: number): (T | undefined)[] {
  return new Array<T | undefined>(count).fill(undefined);
}
