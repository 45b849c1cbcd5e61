import { Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { Demand, subscribeWithDemand, type BulkWriter } from '../demand/demand.js';
import { nonReentrant } from '../non-reentrant.js';
import { WaitingItems } from '../pipe/waiting-items.js';
import { MAX_CAPACITY } from '../pipe/limits.js';
import type { Settings } from './options.js';

/** What the rest of the engine holds and wants, from which the intake works out whether there is room. */
export interface Appetite {
  /** Items that have left the inbox but are not yet emitted, and their weight with that of their results. */
  items: number;
  bytes: number;
  concurrency: number;
  /** True if a whole slice waits already, so that reading on would feed no worker. */
  sated: boolean;
  /** True if nothing can happen without more input. The capacity then gives way. */
  starved: boolean;
  /** The length and the weight of the inbox at which the engine wants to be told. */
  tellAt: number;
  tellAtBytes: number;
}

export interface IntakeOwner {
  /** The inbox has reached a mark. */
  filled(): void;
  /** No more items will come. `ending` says why. */
  ended(): void;
  droppedOldest(): void;
}

/** The engine's side of its source: takes items in, applies `overflow`, and pauses the source. */
export class Intake implements BulkWriter<unknown> {
  readonly inbox: WaitingItems<unknown>;
  received = 0;
  /** Set once no more items will come: with the error to end on, unless the source completed. */
  ending?: { failure?: { error: unknown } };
  private readonly demand = new Demand();
  private readonly subscription = new Subscription();
  // An item costs four comparisons with these. All else is worked out in `adjust`, about once a slice.
  private room = Infinity;
  private roomBytes = Infinity;
  private mark = 1;
  private markBytes = Infinity;
  /** The inbox's length when the pipe filled: the items beyond it are queued outside the pipe. */
  private fitted = Infinity;
  /** Sources are woken from a loop, not from within each other, however many are merged. */
  private readonly wakeSources = nonReentrant(() => this.demand.set(this.demand.open));

  constructor(
    private readonly settings: Settings,
    private readonly owner: IntakeOwner,
  ) {
    this.inbox = new WaitingItems(settings.caller, settings, () => owner.droppedOldest(), true);
  }

  subscribe(source: Observable<unknown>, output: Subscriber<never>): void {
    this.demand.output = output;
    this.demand.bulk = this;
    output.add(this.subscription);
    const observer = {
      next: (item: unknown) => this.write(item),
      error: (error: unknown) => this.end({ error }),
      complete: () => this.end(),
    };
    subscribeWithDemand(source, observer, this.demand, this.subscription);
  }

  writeMany(items: ArrayLike<unknown>, from: number, to: number): number {
    const { inbox } = this;
    const end = Math.min(to, from + Math.min(this.mark, this.room) - inbox.length);
    const next = inbox.addMany(items, from, end, Math.min(this.markBytes, this.roomBytes));
    if (next === from) {
      this.write(items[from]);
      return from + 1;
    }
    this.received += next - from;
    if (inbox.length >= this.mark || inbox.bytes >= this.markBytes) this.owner.filled();
    return next;
  }

  end(failure?: { error: unknown }): void {
    if (this.ending) return;
    this.ending = { failure };
    this.subscription.unsubscribe();
    this.owner.ended();
  }

  /** Sets the marks and the demand. A paused source may resume, and call the owner, before this returns. */
  adjust({ items, bytes, concurrency, sated, starved, tellAt, tellAtBytes }: Appetite): void {
    const { inbox, settings, demand } = this;
    if (starved && inbox.length >= MAX_CAPACITY) {
      const message = `${settings.caller}: a slice cannot hold more than ${MAX_CAPACITY} items. Use a range that cuts sooner, such as rangeAuto.`;
      return this.end({ error: new ParallelError('ERR_OVERFLOW', message) });
    }
    const owed = concurrency - items;
    this.room = starved ? Infinity : settings.capacity - items;
    this.roomBytes = starved || inbox.length < owed ? Infinity : settings.capacityBytes - bytes;
    const full = inbox.length >= this.room || inbox.bytes >= this.roomBytes;
    if (!full) this.fitted = Infinity;
    // The first item of a slice is a mark too, because it turns `demand.starved` on.
    this.mark = leastAbove(inbox.length, starved ? 1 : 0, tellAt, this.room, inbox.bytes > 0 ? owed : 0, MAX_CAPACITY);
    this.markBytes = leastAbove(inbox.bytes, tellAtBytes, this.roomBytes, starved ? 0 : settings.capacityBytes - bytes);
    demand.starved = starved && items + inbox.length > 0;
    demand.open = starved || !(full || sated);
    this.wakeSources();
  }

  private write(item: unknown): void {
    const { inbox } = this;
    this.received++;
    if (inbox.length < this.room && inbox.bytes < this.roomBytes) {
      inbox.add(item);
    } else {
      this.fitted = Math.min(this.fitted, inbox.length);
      const error = inbox.overflow(item, inbox.length - this.fitted, this.roomBytes);
      if (error) return this.end({ error });
    }
    if (inbox.length >= this.mark || inbox.bytes >= this.markBytes) this.owner.filled();
  }
}

function leastAbove(floor: number, ...marks: number[]): number {
  let least = Infinity;
  for (const mark of marks) if (mark > floor && mark < least) least = mark;
  return least;
}
