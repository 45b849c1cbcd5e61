/** Up to this many objects, searching a list is faster than hashing. */
const MAX_LIST_LENGTH = 16;
/** A larger set outgrows the young heap, and costs more than all the rest of packing. */
const MAX_SET_SIZE = 512;

/**
 * Notices an object that stands in two places. Within an item it always does. Between items it remembers the first
 * objects of a pack, and those after a large item. That is enough to notice an object that all items share, or one
 * that would be costly to repeat.
 */
export class SeenObjects {
  /** The objects of the present item, while there is no `set`. */
  private readonly list: (object | undefined)[] = new Array(MAX_LIST_LENGTH).fill(undefined);
  private listLength = 0;
  private set?: Set<object | undefined> = new Set();

  clear(): void {
    this.list.fill(undefined);
    this.listLength = 0;
    this.set = new Set();
  }

  startItem(previousWasLarge: boolean): void {
    if (this.set && this.set.size > MAX_SET_SIZE) this.set = undefined;
    if (previousWasLarge) this.set ??= new Set();
    this.listLength = 0;
  }

  /** False if it has met `value` before. */
  add(value: object): boolean {
    const { list, listLength } = this;
    if (listLength === MAX_LIST_LENGTH) this.set ??= new Set(list);
    if (this.set) {
      const sizeBefore = this.set.size;
      return this.set.add(value).size > sizeBefore;
    }
    for (let index = 0; index < listLength; index++) {
      if (list[index] === value) return false;
    }
    list[this.listLength++] = value;
    return true;
  }
}
