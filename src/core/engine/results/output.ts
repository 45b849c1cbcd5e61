import type { Subscriber } from 'rxjs';
import { findDemand, type Demand } from '../../demand/demand.js';
import { countFused, indexAt, isInterleaved, type FusedSegment, type Job, type Segment } from '../../plan/job.js';
import { ReorderBuffer } from '../../pipe/reorder-buffer.js';
import { Ring } from '../../pipe/ring.js';

/** A segment that waits for its turn. */
export interface Part {
  /** A job that begins with the segment's first item. */
  readonly job: Job;
  segment: Segment;
  /** The weight that it holds, of items and of results. */
  readonly bytes: number;
  /** For a paused item: what to run once these values are out. */
  readonly continuation?: Job;
}

export interface OutputEvents {
  /** A part's turn has come. */
  reached(part: Part): void;
  /** Gives the next stage the results that a worker has already made for it. */
  passOn(segments: FusedSegment[]): void;
  /** The values to emit in place of a part's failed item. Throws to end the stream. */
  recover(part: Part): ArrayLike<unknown>;
  /** All of a part is out. */
  released(part: Part): void;
}

/** A part, with how much of it is out. */
interface Entry {
  readonly part: Part;
  reached: boolean;
  valuesOut: number;
  itemsOut: number;
}

/** Where a stage's results wait for their turn and for demand. It is the only place that emits them. */
export class Output {
  /** The demand of the next stage. */
  readonly demand: Demand;
  /** How many values wait, and how many have been emitted. */
  values = 0;
  emitted = 0;
  /** The parts of an ordered stream, each under the index of its next item. */
  private readonly byIndex = new ReorderBuffer<Entry>();
  /** The parts of an unordered stream. */
  private readonly byArrival = new Ring<Entry>();
  /** True if the last emission stopped for want of demand. */
  private blocked = false;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    private readonly ordered: boolean,
    private readonly events: OutputEvents,
  ) {
    this.demand = findDemand(subscriber);
  }

  /** The index of the item whose results are next. It stays 0 where order does not matter. */
  get turn(): number {
    return this.byIndex.turn;
  }

  get parts(): number {
    return this.byIndex.size + this.byArrival.length;
  }

  /** True if the consumer is behind. `demand` alone would miss one that has just made room for a single value. */
  get waitsForDemand(): boolean {
    return this.blocked || !this.demand.open;
  }

  put(part: Part): void {
    const entry = { part, reached: false, valuesOut: 0, itemsOut: 0 };
    this.values += part.segment.values.length + countFused(part.segment);
    if (this.ordered) this.byIndex.put(part.job.start, entry);
    else this.byArrival.push(entry);
  }

  /** Emits what is in turn, for as long as there is demand. Throws the error that ends the stream. Never re-entered. */
  drain(): void {
    for (let entry; (entry = this.entryInTurn());) {
      const { part } = entry;
      const { count, values, ends, failure } = part.segment;
      if (!entry.reached) this.events.reached(part);
      entry.reached = true;

      // Between two items of an interleaved part come those of other parts, so it goes out an item at a time.
      const itemByItem = this.ordered && count > 1 && isInterleaved(part.job);
      const itemEnd = ends?.[entry.itemsOut] ?? Math.min(entry.itemsOut + 1, values.length);
      this.blocked = !(this.passOnFused(part.segment) && this.emit(entry, itemByItem ? itemEnd : values.length));
      if (this.blocked) return;

      if (failure) this.replaceFailure(entry);
      else this.advance(entry, itemByItem ? 1 : count);
    }
  }

  private entryInTurn(): Entry | undefined {
    return this.byArrival.length > 0 ? this.byArrival.at(0) : this.byIndex.peek();
  }

  /** False if it has to wait for demand. */
  private passOnFused(segment: Segment): boolean {
    const { fused } = segment;
    if (!fused) return true;
    if (!this.demand.open) return false;
    const count = countFused(segment);
    this.values -= count;
    this.emitted += count;
    segment.fused = undefined;
    this.events.passOn(fused);
    return true;
  }

  /** False if it had to stop before `end`. */
  private emit(entry: Entry, end: number): boolean {
    const { subscriber, demand } = this;
    const { values } = entry.part.segment;
    let k = entry.valuesOut;
    while (k < end && demand.open && !subscriber.closed) {
      // Counted first, because a subscriber that leaves gets its last stats from within `next`.
      this.emitted++;
      subscriber.next(values[k++]);
    }
    this.values -= k - entry.valuesOut;
    entry.valuesOut = k;
    return k === end && !subscriber.closed;
  }

  private replaceFailure(entry: Entry): void {
    const values = this.events.recover(entry.part);
    entry.part.segment = { count: 1, values };
    entry.valuesOut = 0;
    this.values += values.length;
  }

  /** `items` more of the entry's items are out. */
  private advance(entry: Entry, items: number): void {
    const { part } = entry;
    if (this.ordered) this.byIndex.advance(items);
    else this.byArrival.shift();
    entry.itemsOut += items;
    if (entry.itemsOut < part.segment.count) this.byIndex.put(indexAt(part.job, entry.itemsOut), entry);
    else this.events.released(part);
  }
}
