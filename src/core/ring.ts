/**
 * The storage of every pipe: a first-in first-out ring. `CircularPipe` adds waiting to it, and stages use it as it is.
 * A full ring doubles, so whoever writes is the one to enforce a capacity.
 */
export class Ring<T> {
  /** Its length is a power of two. Slots outside the `length` items from `head` hold no reference. */
  private slots: (T | undefined)[];
  private mask: number;
  /** The slot of the oldest item. */
  private head = 0;
  /** How many items it holds. Only the ring changes this. */
  length = 0;

  constructor(room = 16) {
    this.slots = allocate(room);
    this.mask = this.slots.length - 1;
  }

  push(item: T): void {
    if (this.length > this.mask) this.reserve(1);
    this.slots[(this.head + this.length++) & this.mask] = item;
  }

  /** Appends `items[from]` up to, but not including, `items[to]`. */
  pushMany(items: ArrayLike<T>, from: number, to: number): void {
    this.reserve(to - from);
    const { slots, mask } = this;
    for (let k = from, slot = this.head + this.length; k < to; k++, slot++) slots[slot & mask] = items[k];
    this.length += to - from;
  }

  /** The item `offset` places after the oldest. */
  at(offset: number): T {
    return this.slots[(this.head + offset) & this.mask] as T;
  }

  /** Removes the oldest item. The ring must not be empty. */
  shift(): T {
    const item = this.slots[this.head] as T;
    this.slots[this.head] = undefined;
    this.head = (this.head + 1) & this.mask;
    this.length--;
    return item;
  }

  /** Removes the `count` oldest items. The ring must hold that many. */
  take(count: number): T[] {
    const { slots, head } = this;
    const wrapped = head + count - slots.length;
    let items = slots.slice(head, head + count);
    slots.fill(undefined, head, head + count);
    if (wrapped > 0) {
      items = items.concat(slots.slice(0, wrapped));
      slots.fill(undefined, 0, wrapped);
    }
    this.length -= count;
    this.head = this.length === 0 ? 0 : (head + count) & this.mask;
    return items as T[];
  }

  private reserve(extra: number): void {
    const { length } = this;
    if (length + extra <= this.slots.length) return;
    const larger = allocate<T>(length + extra);
    for (let k = 0; k < length; k++) larger[k] = this.at(k);
    this.slots = larger;
    this.mask = larger.length - 1;
    this.head = 0;
  }
}

function allocate<T>(room: number): (T | undefined)[] {
  return new Array<T | undefined>(2 ** Math.ceil(Math.log2(Math.max(room, 2)))).fill(undefined);
}
