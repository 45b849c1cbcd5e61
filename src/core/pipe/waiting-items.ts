import { ParallelError } from '../../codec/parallel-error.js';
import { weigh } from '../../codec/weigh.js';
import type { Limits } from './limits.js';
import { Ring } from './ring.js';

/** The part of a stage's pipe where items wait for their start, with the policy for those that do not fit. */
export class WaitingItems<T> extends Ring<T> {
  /** The weight of the waiting items. */
  bytes = 0;
  dropped = 0;

  constructor(
    private readonly caller: string,
    private readonly limits: Limits,
    private readonly onDropOldest?: () => void,
    unboxed = false,
  ) {
    super(16, unboxed);
  }

  add(item: T): void {
    this.push(item);
    if (typeof item !== 'number') this.bytes += weigh(item);
  }

  /** Adds items from `items[from]` on, short of `items[to]`, while it weighs less than `mostBytes`. Returns the next index. */
  addMany(items: ArrayLike<T>, from: number, to: number, mostBytes: number): number {
    let { bytes } = this;
    if (bytes >= mostBytes) return from;
    const first = this.pushNumbers(items, from, to);
    let end = first;
    for (; end < to && bytes < mostBytes; end++) {
      const item = items[end];
      if (typeof item !== 'number') bytes += weigh(item);
    }
    this.pushMany(items, first, end);
    this.bytes = bytes;
    return end;
  }

  /** Removes the oldest item, with its weight. */
  next(): T {
    const item = this.shift();
    this.bytes = this.length === 0 ? 0 : this.bytes - weigh(item);
    return item;
  }

  override take(count: number): T[] {
    const items = super.take(count);
    if (this.length === 0) this.bytes = 0;
    else if (this.bytes > 0) for (let k = 0; k < count; k++) this.bytes -= weigh(items[k]);
    return items;
  }

  /**
   * Deals with an item that came while the pipe was full, with `queued` items already outside it and `roomBytes` for
   * those that wait. Returns the error that must end the input, if there is one.
   */
  overflow(item: T, queued: number, roomBytes = this.limits.capacityBytes): ParallelError | undefined {
    const { overflow, bufferLimit } = this.limits;
    if (overflow === 'error')
      return this.refuse("its pipe is full, and overflow is 'error'", 'capacity or capacityBytes');
    if (overflow === 'buffer') {
      if (queued >= bufferLimit)
        return this.refuse(`its pipe is full, and ${bufferLimit} more items are queued`, 'bufferLimit');
      this.add(item);
      return undefined;
    }
    if (overflow === 'dropNewest' || this.length === 0) {
      this.dropped++;
      return undefined;
    }
    // One for one, heavy items would take the places of light ones without limit.
    do {
      this.dropped++;
      this.next();
      this.onDropOldest?.();
    } while (this.bytes > 0 && this.bytes >= roomBytes);
    this.add(item);
    return undefined;
  }

  private refuse(cause: string, option: string): ParallelError {
    return new ParallelError(
      'ERR_OVERFLOW',
      `${this.caller} cannot pause its source: ${cause}. Use pull in place of from, range or generate, or raise ${option}.`,
    );
  }
}
