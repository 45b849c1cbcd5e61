import { Subscription, type Observable, type Subscriber } from 'rxjs';
import { ParallelError } from '../../codec/parallel-error.js';
import { Demand, subscribeWithDemand, type BulkWriter } from '../demand/demand.js';
import { nonReentrant } from '../non-reentrant.js';
import { MAX_CAPACITY } from '../pipe/limits.js';
import { WaitingItems } from '../pipe/waiting-items.js';
import type { Holdings } from './holdings.js';
import type { RepeatedItems } from './repeated-items.js';
import type { Settings } from './settings.js';

/** What the dispatcher wants of the source. */
export interface InputRequest {
  concurrency: number;
  /** True if reading on would feed no worker, as when a whole slice waits already. */
  hasEnough: boolean;
  /** True if nothing can happen without more input. The capacity then gives way. */
  starved: boolean;
  /** How many items, or what weight of them, should wait before the engine is told. */
  notifyAt: number;
  notifyAtBytes: number;
}

export interface InputEvents {
  /** The first item has come, or as many wait as the engine asked for. */
  filled(): void;
  /** No more items will come. `ending` says why. */
  ended(): void;
  droppedOldest(): void;
  /** An item that waits is no longer what the source emitted. */
  spoiled(error: unknown): void;
}

/** The engine's side of its source: takes items in, applies `overflow`, and pauses the source. */
export class Input implements BulkWriter<unknown> {
  /** The items that wait to be chopped. */
  readonly waiting: WaitingItems<unknown>;
  readonly demand = new Demand();
  received = 0;
  /** Set where the executor copies items. */
  repeated?: RepeatedItems;
  /** Set once no more items will come: with the error to end on, unless the source completed. */
  ending?: { failure?: { error: unknown } };
  private readonly subscription = new Subscription();
  // An item is compared with these four numbers alone. All else is worked out in `request`, about once a slice.
  private room = Infinity;
  private roomBytes = Infinity;
  private notifyAt = 1;
  private notifyAtBytes = Infinity;
  /** How many items waited when the pipe filled. Those beyond are queued outside the pipe. */
  private lengthWhenFull = Infinity;
  /** Sources are woken from a loop, not from within each other, however many are merged. */
  private readonly wakeSources = nonReentrant(() => this.demand.set(this.demand.open));

  constructor(
    private readonly settings: Settings,
    private readonly held: Holdings,
    private readonly events: InputEvents,
  ) {
    this.waiting = new WaitingItems(settings.caller, settings, events.droppedOldest, true);
  }

  get dropped(): number {
    return this.waiting.dropped;
  }

  subscribe(source: Observable<unknown>, output: Subscriber<never>): void {
    this.demand.output = output;
    this.demand.bulk = this;
    output.add(this.subscription);
    const observer = {
      next: (item: unknown) =>
        typeof item === 'object' && item && this.repeated ? this.writeObject(item, this.repeated) : this.write(item),
      error: (error: unknown) => this.end({ error }),
      complete: () => this.end(),
    };
    subscribeWithDemand(source, observer, this.demand, this.subscription);
  }

  writeMany(items: ArrayLike<unknown>, from: number, to: number): number {
    const { waiting } = this;
    const end = Math.min(to, from + Math.min(this.notifyAt, this.room) - waiting.length);
    const next = waiting.addMany(items, from, end, Math.min(this.notifyAtBytes, this.roomBytes));
    if (next === from) {
      this.write(items[from]);
      return from + 1;
    }
    this.received += next - from;
    this.notifyIfFilled();
    return next;
  }

  end(failure?: { error: unknown }): void {
    if (this.ending) return;
    this.ending = { failure };
    this.subscription.unsubscribe();
    this.events.ended();
  }

  /** Pauses or resumes the source. One that resumes may emit, and so call the engine, before this returns. */
  request({ concurrency, hasEnough, starved, notifyAt, notifyAtBytes }: InputRequest): void {
    const { waiting, settings, demand, held } = this;
    if (starved && waiting.length >= MAX_CAPACITY) return this.end({ error: sliceTooLong(settings.caller) });

    // One item for each worker is allowed, whatever it weighs.
    const alwaysAllowed = concurrency - held.items;
    const freeBytes = settings.capacityBytes - held.bytes;
    this.room = starved ? Infinity : settings.capacity - held.items;
    this.roomBytes = starved || waiting.length < alwaysAllowed ? Infinity : freeBytes;
    const full = !this.hasRoom();
    if (!full) this.lengthWhenFull = Infinity;

    // The stream's first item begins the session, and a starved stage's first item turns `demand.starved` on.
    const firstItem = starved || this.received === 0 ? 1 : 0;
    const lastAllowed = waiting.bytes > 0 ? alwaysAllowed : 0;
    this.notifyAt = leastAbove(waiting.length, firstItem, notifyAt, this.room, lastAllowed, MAX_CAPACITY);
    this.notifyAtBytes = leastAbove(waiting.bytes, notifyAtBytes, this.roomBytes, starved ? 0 : freeBytes);
    demand.starved = starved && held.items + waiting.length > 0;
    demand.open = starved || !(full || hasEnough);
    this.wakeSources();
  }

  private writeObject(item: object, repeated: RepeatedItems): void {
    let admitted;
    try {
      admitted = repeated.admit(item);
    } catch (error) {
      return this.events.spoiled(error);
    }
    this.write(admitted);
    repeated.watch(item);
  }

  private write(item: unknown): void {
    const { waiting } = this;
    this.received++;
    if (this.hasRoom()) {
      waiting.add(item);
    } else {
      this.lengthWhenFull = Math.min(this.lengthWhenFull, waiting.length);
      const error = waiting.overflow(item, waiting.length - this.lengthWhenFull, this.roomBytes);
      if (error) return this.end({ error });
    }
    this.notifyIfFilled();
  }

  private hasRoom(): boolean {
    return this.waiting.length < this.room && this.waiting.bytes < this.roomBytes;
  }

  private notifyIfFilled(): void {
    if (this.waiting.length >= this.notifyAt || this.waiting.bytes >= this.notifyAtBytes) this.events.filled();
  }
}

function sliceTooLong(caller: string): ParallelError {
  return new ParallelError(
    'ERR_OVERFLOW',
    `${caller}: a slice cannot hold more than ${MAX_CAPACITY} items. Use a range that cuts sooner, such as rangeAuto.`,
  );
}

function leastAbove(floor: number, ...candidates: number[]): number {
  let least = Infinity;
  for (const candidate of candidates) if (candidate > floor && candidate < least) least = candidate;
  return least;
}
