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
    let k = from;
    for (let slot = this.head + this.length; k < to; k++, slot++) {
      const item = items[k];
      if (typeof item !== 'number') break;
      doubles[slot & mask] = item;
    }
    this.length += k - from;
    return k;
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

  /** Removes the `count` oldest items. The ring must hold that many. */
  take(count: number): T[] {
    const { slots, doubles, head, mask } = this;
    const wrapped = head + count - (mask + 1);
    this.length -= count;
    this.head = this.length === 0 ? 0 : (head + count) & this.mask;
    if (doubles) {
      // An array that only ever holds numbers keeps them unboxed too. A typed one would be outside the heap, and bring on full collections.
      const numbers = new Array<number>(count);
      for (let k = 0; k < count; k++) numbers[k] = doubles[(head + k) & mask];
      return numbers as T[];
    }
    let items = slots.slice(head, head + count);
    slots.fill(undefined, head, head + count);
    if (wrapped > 0) {
      items = items.concat(slots.slice(0, wrapped));
      slots.fill(undefined, 0, wrapped);
    }
    return items as T[];
  }

  private reserve(extra: number): void {
    if (this.length + extra > this.mask + 1) this.rebuild(this.length + extra, this.doubles !== undefined);
  }

  private rebuild(room: number, unboxed: boolean): void {
    const doubles = unboxed ? new Float64Array(powerOfTwo(room)) : undefined;
    const slots = doubles ? [] : allocate<T>(room);
    if (doubles) for (let k = 0; k < this.length; k++) doubles[k] = this.at(k) as number;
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
