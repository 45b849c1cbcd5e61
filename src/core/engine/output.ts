import type { Subscriber } from 'rxjs';
import type { Demand } from '../demand/demand.js';
import type { Failure, Job, Segment } from '../jobs/job.js';
import { ReorderBuffer } from '../pipe/reorder-buffer.js';
import { Ring } from '../pipe/ring.js';

/** A segment that waits for its turn. */
export interface Part extends Segment {
  /** The index of its next item. */
  start: number;
  readonly stride: number;
  /** The weight that it holds, of items and of results. */
  readonly bytes: number;
  /** For a failure: the item that failed. */
  readonly item?: unknown;
  /** For a paused item: what to run once these values are out. */
  readonly sequel?: Job;
}

export interface OutboxOwner {
  /** The values to emit in place of a failed item. Throws to end the stream. */
  replace(failure: Failure, item: unknown, index: number): ArrayLike<unknown>;
  /** All of a part is out. */
  release(part: Part): void;
}

interface Entry {
  readonly part: Part;
  /** How many of its values, and of its items, are out. */
  sent: number;
  done: number;
}

/** The part of a stage's pipe where results wait, and the only place that emits them. */
export class Outbox {
  private readonly early = new ReorderBuffer<Entry>();
  /** Unordered: all parts, as they came. Ordered: the interleaved parts that are part-way out, by their next index. */
  private readonly queue = new Ring<Entry>();
  /** The values that wait, and those that have gone. */
  values = 0;
  emitted = 0;
  /** True if the last emission stopped for want of demand. */
  blocked = false;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    private readonly demand: Demand,
    private readonly ordered: boolean,
    private readonly owner: OutboxOwner,
  ) {}

  /** The index of the item whose results are next. It stays 0 where order does not matter. */
  get turn(): number {
    return this.early.turn;
  }

  get parts(): number {
    return this.early.size + this.queue.length;
  }

  put(part: Part): void {
    const entry = { part, sent: 0, done: 0 };
    this.values += part.values.length;
    if (this.ordered) this.early.put(part.start, entry);
    else this.queue.push(entry);
  }

  /** Emits what is in turn, for as long as there is demand. Throws the error that ends the stream. Never re-entered. */
  drain(): void {
    const { early, queue, ordered } = this;
    for (;;) {
      const queued = queue.length > 0 && (!ordered || queue.at(0).part.start === early.turn);
      const entry = queued ? queue.at(0) : early.peek();
      if (!entry) return;
      const { part } = entry;
      const weaves = ordered && part.stride > 1 && part.count > 1;
      const end = weaves
        ? (part.ends?.[entry.done] ?? Math.min(entry.done + 1, part.values.length))
        : part.values.length;
      this.blocked = !this.emit(entry, end);
      if (this.blocked) return;
      if (part.failure) {
        part.values = this.owner.replace(part.failure, part.item, part.start);
        Object.assign(part, { failure: undefined, count: 1 });
        this.values += part.values.length;
        entry.sent = 0;
        continue;
      }
      if (queued) queue.shift();
      if (ordered) early.advance(weaves ? 1 : part.count);
      if (weaves && ++entry.done < part.count) {
        part.start += part.stride;
        queue.push(entry);
      } else {
        this.owner.release(part);
      }
    }
  }

  /** False if it had to stop before `end`. */
  private emit(entry: Entry, end: number): boolean {
    const { subscriber, demand } = this;
    const { values } = entry.part;
    let k = entry.sent;
    while (k < end && demand.open && !subscriber.closed) {
      // Counted first, because a subscriber that leaves gets its last stats from within `next`.
      this.emitted++;
      subscriber.next(values[k++]);
    }
    this.values -= k - entry.sent;
    entry.sent = k;
    return k === end && !subscriber.closed;
  }
}
