import { copyValue, holdsSameData } from '../../codec/copy-value.js';
import type { FastCodec } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { weigh } from '../../codec/weigh.js';
import type { Ring } from '../pipe/ring.js';

// An item is copied when it is sent, which is later than it arrives. That shows where a source emits one object again
// and again and changes it in between, as `scan` often does. Copying every item at its arrival would slow all streams,
// so only the first few are, in case they come again, and the others once the source has shown that it does this.

const WATCHED_ITEMS = 16;
/** After this many items with no repeat, only an item that follows itself is noticed. */
const WATCHED_ARRIVALS = 1024;
/** What copying the first items may cost a stream that has no need of it. */
const MAX_WATCHED_BYTES = 65_536;
const MAX_WATCHING_MS = 1;

/** By copy: the item that the source emitted. */
let originals: WeakMap<object, object> | undefined;

/** The item itself, for one that may be a copy which was made at its arrival. */
export function originalOf(item: unknown): unknown {
  return originals?.get(item as object) ?? item;
}

/** Keeps each of a source's objects as it was when it arrived, where the source would otherwise change it. */
export class RepeatedItems {
  /** By item: what it held at its last arrival. Undefined if it was sent at once. */
  private readonly copies = new Map<object, unknown>();
  /** An item that was first copied at its second arrival, while its first was still waiting. */
  private uncertain?: object;
  private last?: object;
  private arrivals = 0;
  private watchingMs = 0;
  private isChanging = false;

  constructor(
    private readonly waiting: Ring<unknown>,
    private readonly codec?: FastCodec,
  ) {}

  /** What to store for an item that has arrived. Throws if what it held at an earlier arrival is lost. */
  admit(item: object): unknown {
    if (this.isChanging) return this.copyOf(item);
    const isRepeat = item === this.last || this.copies.has(item);
    this.last = item;
    if (isRepeat) return this.admitRepeat(item);
    if (++this.arrivals > WATCHED_ARRIVALS && this.copies.size > 0) this.copies.clear();
    return item;
  }

  /** Call it once the stage has had its chance to send the item. */
  watch(item: object): void {
    if (this.arrivals > WATCHED_ITEMS || this.isChanging || this.copies.has(item)) return;
    const began = performance.now();
    const isCheap = weigh(item) <= MAX_WATCHED_BYTES && this.watchingMs < MAX_WATCHING_MS;
    this.copies.set(item, isCheap && this.waiting.length > 0 ? this.copyOf(item) : undefined);
    this.watchingMs += performance.now() - began;
  }

  private admitRepeat(item: object): unknown {
    const earlier = this.copies.get(item);
    const copy = earlier && holdsSameData(item, earlier) ? earlier : this.copyOf(item);
    if (earlier && copy !== earlier) {
      if (item === this.uncertain) throw changedItem();
      this.isChanging = true;
      for (const [original, kept] of this.copies) if (kept) this.waiting.replace(original, kept);
    } else if (!earlier && this.waiting.at(this.waiting.length - 1) === item) this.uncertain = item;
    if (this.copies.size > WATCHED_ITEMS) this.copies.delete(this.copies.keys().next().value!);
    this.copies.set(item, copy);
    return copy;
  }

  /** One that cannot be copied stays as it is, and fails in its turn. */
  private copyOf(item: object): unknown {
    try {
      const copy = copyValue(item, this.codec) as object;
      (originals ??= new WeakMap()).set(copy, item);
      return copy;
    } catch {
      return item;
    }
  }
}

function changedItem(): ParallelError {
  return new ParallelError('ERR_INPUT', 'The source changed an item after emitting it. Emit a copy of it.');
}
