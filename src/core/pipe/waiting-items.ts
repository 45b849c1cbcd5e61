import { ParallelError } from '../../codec/parallel-error.js';
import { weigh } from '../../codec/weigh.js';
import type { Limits } from './limits.js';
import { Ring } from './ring.js';

/** The part of a stage's pipe where items wait for their start, with the policy for those that do not fit. */
export class WaitingItems<T> extends Ring<T> {
  /** What the waiting items count against `capacityBytes`. */
  bytes = 0;
  /** How many items `overflow` has dropped. */
  dropped = 0;

  /** `caller` names the stage in errors. */
  constructor(
    private readonly caller: string,
    private readonly limits: Limits,
    private readonly onDropOldest?: () => void,
    unboxed = false,
  ) {
    super(undefined, unboxed);
  }

  add(item: T): void {
    this.push(item);
    if (typeof item !== 'number') this.bytes += weigh(item);
  }

  /**
   * Adds `items[from..to)` for as long as `bytes` is below `maxBytes`.
   * Returns the index of the first item that it did not add.
   */
  addMany(items: ArrayLike<T>, from: number, to: number, maxBytes: number): number {
    let { bytes } = this;
    if (bytes >= maxBytes) return from;
    const afterNumbers = this.pushNumbers(items, from, to);
    let end = afterNumbers;
    for (; end < to && bytes < maxBytes; end++) {
      const item = items[end];
      if (typeof item !== 'number') bytes += weigh(item);
    }
    this.pushMany(items, afterNumbers, end);
    this.bytes = bytes;
    return end;
  }

  /** Removes the oldest item, and its bytes. */
  next(): T {
    const item = this.shift();
    // A buffer that was detached or resized while it waited would otherwise leave a remainder for ever.
    this.bytes = this.length === 0 ? 0 : this.bytes - weigh(item);
    return item;
  }

  override take(count: number): T[] {
    const items = super.take(count);
    if (this.length === 0) this.bytes = 0;
    if (this.bytes > 0) {
      for (let index = 0; index < count; index++) this.bytes -= weigh(items[index]);
    }
    return items;
  }

  /**
   * Applies the `overflow` option to an item that came while the pipe was full. `queued` items are already outside the
   * pipe, and the waiting items may have `maxBytes`. Returns the error that must end the input, if there is one.
   */
  overflow(item: T, queued: number, maxBytes = this.limits.capacityBytes): ParallelError | undefined {
    const { overflow, bufferLimit } = this.limits;
    if (overflow === 'error') {
      return this.overflowError("its pipe is full, and overflow is 'error'", 'capacity or capacityBytes');
    }
    if (overflow === 'buffer') {
      if (queued >= bufferLimit) {
        return this.overflowError(`its pipe is full, and ${bufferLimit} more items are queued`, 'bufferLimit');
      }
      this.add(item);
    } else if (overflow === 'dropNewest' || this.length === 0) {
      this.dropped++;
    } else {
      // If only one were dropped for each, large items could take the places of small ones without limit.
      do {
        this.dropped++;
        this.next();
        this.onDropOldest?.();
      } while (this.bytes > 0 && this.bytes >= maxBytes);
      this.add(item);
    }
    return undefined;
  }

  private overflowError(cause: string, option: string): ParallelError {
    return new ParallelError(
      'ERR_OVERFLOW',
      `${this.caller} cannot pause its source: ${cause}. ` +
        `Use pull in place of from, range or generate, or raise ${option}.`,
    );
  }
}
