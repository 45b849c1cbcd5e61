import { ReorderBuffer } from '../../pipe/reorder-buffer.js';
import { Ring } from '../../pipe/ring.js';
import type { Part } from './part.js';

/** A part at one step, with how much of it is out. */
export interface Entry {
  part: Part;
  /** The index, among this step's items, of its first. */
  readonly start: number;
  valuesOut: number;
  itemsOut: number;
}

/** The parts that wait for their turn at one step. */
export class Turns {
  /** How many items have been given an index. The first step's get theirs as they are chopped. */
  received = 0;
  finished = 0;
  /** How many of them came in the latest part that had any. */
  lastSize = 0;
  /** Set once the step has failed, after which nothing more leaves it. */
  failure?: { error: unknown };
  size = 0;
  /** A part that finishes no item shares its index with the next, and is ahead of it in their list. */
  private readonly byIndex = new ReorderBuffer<Entry[]>();
  private readonly byArrival = new Ring<Entry>();

  constructor(readonly ordered: boolean) {}

  /** The index of the item whose results are next. It stays 0 where order does not matter. */
  get turn(): number {
    return this.byIndex.turn;
  }

  get inTurn(): Entry | undefined {
    if (this.failure) return undefined;
    return this.byArrival.length > 0 ? this.byArrival.at(0) : this.byIndex.peek()?.[0];
  }

  put(index: number, entry: Entry): void {
    this.size++;
    if (!this.ordered) this.byArrival.push(entry);
    else if (!this.byIndex.put(index, [entry])) this.byIndex.peek(index)?.push(entry);
  }

  /** Removes the entry that is in turn, which has finished `items` more. */
  advance(items: number): void {
    const entries = this.byIndex.peek();
    this.size--;
    this.finished += items;
    if (!entries) this.byArrival.shift();
    else if (entries.length > 1) entries.shift();
    else this.byIndex.advance(items);
  }
}
