import { areSame, copyFrom, snapshotOf } from '../../codec/copy-value.js';
import type { FastCodec, Packed } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { weigh } from '../../codec/weigh.js';
import type { Ring } from '../pipe/ring.js';

// An item is copied when it is sent, which is later than it arrives. That shows where a source emits one object again
// and again and changes it in between, as `scan` often does. Copying every item at its arrival would slow all streams,
// so only the first few are, in case they come again, and the others once the source has shown that it does this.

const WATCHED_ITEMS = 16;
/** After this many items with no repeat, only an item that follows itself is noticed. */
const WATCHED_ARRIVALS = 1024;
/** A larger item is not copied in case it comes again, and is compared only at its first few repeats. */
const MAX_WATCHED_BYTES = 65_536;

/** By copy: the item that the source emitted. */
let originals: WeakMap<object, object> | undefined;

/** The item itself, for one that may be a copy which was made at its arrival. */
export function originalOf(item: unknown): unknown {
  return originals?.get(item as object) ?? item;
}

/** Keeps each of a source's objects as it was when it arrived, where the source would otherwise change it. */
export class RepeatedItems {
  /** By item: what it held at its last arrival, where that is known. */
  protected readonly snapshots = new Map<object, Packed | undefined>();
  /** An item that was first copied at its second arrival, while its first was still waiting. */
  private uncertain?: object;
  /** The latest slices. Their items may be copied again, if a job is recalled or its worker dies. */
  private slices: WeakRef<unknown[]>[] = [];
  private last?: object;
  private arrivals = 0;
  private watched = 0;
  private isChanging = false;

  constructor(
    protected readonly waiting: Ring<unknown>,
    private readonly codec?: FastCodec,
  ) {}

  /** What to store for an item that has arrived. Throws if what it held at an earlier arrival is lost. */
  admit(item: object): unknown {
    const { snapshots } = this;
    // A new object may share a list with the one before it, which shows there as a change.
    const earlier = snapshots.has(item) ? item : this.last;
    if (!this.isChanging && (earlier === item || snapshots.get(earlier!))) this.compare(earlier!);
    this.last = item;
    if (++this.arrivals % WATCHED_ARRIVALS === 0) snapshots.clear();
    return this.isChanging ? this.copyOf(item, this.snapshotOf(item)) : item;
  }

  /** Call it once the stage has had its chance to send the item. */
  watch(item: object): void {
    if (this.watched >= WATCHED_ITEMS || this.snapshots.has(item)) return;
    // One that was sent at once is seldom needed again, and is no part of the count.
    const isWanted = this.waiting.length > 0 ? ++this.watched : this.arrivals <= WATCHED_ITEMS;
    const isWorthIt = isWanted && weigh(item) < MAX_WATCHED_BYTES / WATCHED_ITEMS;
    this.snapshots.set(item, isWorthIt ? this.snapshotOf(item) : undefined);
  }

  /** These items have stopped waiting. */
  watchSlice(items: unknown[]): void {
    if (this.last) this.slices = [new WeakRef(items), ...this.slices.slice(0, WATCHED_ITEMS)];
  }

  private compare(item: object): void {
    const { snapshots, waiting } = this;
    if (weigh(item) > MAX_WATCHED_BYTES && this.arrivals > WATCHED_ITEMS) return;
    const earlier = snapshots.get(item);
    const now = this.snapshotOf(item);
    if (!earlier && waiting.at(waiting.length - 1) === item) this.uncertain = item;
    if (!earlier || areSame(earlier, now)) return void snapshots.set(item, now);
    if (item === this.uncertain)
      throw new ParallelError('ERR_INPUT', 'The source changed an item after emitting it. Emit a copy.');
    this.isChanging = true;
    for (const [original, snapshot] of snapshots) {
      const copy = this.copyOf(original, snapshot);
      waiting.replace(original, copy);
      for (const slice of this.slices)
        slice.deref()?.forEach((each, k, items) => each === original && (items[k] = copy));
    }
  }

  /** An item that cannot be copied has none. It stays as it is, and fails in its turn. */
  protected snapshotOf(item: object): Packed | undefined {
    try {
      return snapshotOf(item, this.codec);
    } catch {
      return undefined;
    }
  }

  protected copyOf(item: object, snapshot?: Packed): unknown {
    const copy = snapshot ? (copyFrom(snapshot, this.codec) as object) : item;
    (originals ??= new WeakMap()).set(copy, item);
    return copy;
  }
}
