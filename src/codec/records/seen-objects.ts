/** Up to this many objects, searching a list is faster than hashing. */
const MAX_LISTED = 16;
/** A larger set outgrows the young heap, and costs more than all the rest of packing. */
const MAX_WATCHED = 512;

/**
 * Notices an object that stands in two places. Within an item it always does. Between items it watches the first ones of
 * a pack, and those after a large one: enough to notice an object that all share, or that would be dear to repeat.
 */
export class SeenObjects {
  /** The objects of the present item, while there is no `watched`. */
  private readonly listed: (object | undefined)[] = new Array(MAX_LISTED).fill(undefined);
  private count = 0;
  private watched?: Set<object | undefined> = new Set();

  clear(): void {
    this.listed.fill(undefined);
    this.count = 0;
    this.watched = new Set();
  }

  nextItem(afterLarge: boolean): void {
    if (this.watched && this.watched.size > MAX_WATCHED) this.watched = undefined;
    if (afterLarge) this.watched ??= new Set();
    this.count = 0;
  }

  /** False if it has met `value` before. */
  add(value: object): boolean {
    const { listed, count } = this;
    if (count === MAX_LISTED) this.watched ??= new Set(listed);
    if (this.watched) return this.watched.size < this.watched.add(value).size;
    for (let k = 0; k < count; k++) if (listed[k] === value) return false;
    listed[this.count++] = value;
    return true;
  }
}
