import { asyncScheduler, type Subscription } from 'rxjs';
import type { CutRule, Waiting } from './policy.js';
import type { Slice } from './slice.js';

/** Waiting items that can be taken. `take` may give no items where only their places matter. */
export interface Supply<T> extends Waiting<T> {
  take(count: number): T[];
}

/** Makes numbered slices from a supply of items, where a cutRule says. `chopBy` and the engine both chop with it. */
export class Slicer<T> {
  /** The index of the oldest waiting item. */
  start = 0;
  /** Set once the cutRule has thrown. The items before the fault are still chopped; then `exhausted` is true. */
  fault?: { error: unknown };
  private seqnum = 0;
  private ended = false;
  private overdue = false;
  /** After a fault: how many waiting items are still to be chopped. */
  private sound = 0;
  private timer?: Subscription;

  /** `onOverdue` is called when a part-filled slice has waited for `maxWaitMs`, and `peek` now offers it. */
  constructor(
    private readonly supply: Supply<T>,
    readonly cutRule: CutRule<T>,
    private readonly onOverdue: () => void,
  ) {}

  /** How many items must wait before `peek` is worth calling. */
  get need(): number {
    return this.cutRule.maxWaitMs !== undefined && !this.timer ? 1 : this.cutRule.need;
  }

  /** True when no more slices will come. */
  get exhausted(): boolean {
    return this.fault ? this.sound === 0 : this.ended && this.supply.length === 0;
  }

  /** No more items will be supplied. */
  end(): void {
    this.ended = true;
    this.stopTimer();
  }

  /** How many items the next slice or round has, or 0 if it is not ready. */
  peek(): number {
    if (this.fault) return this.sound;
    const { cutRule, supply } = this;
    if (supply.length === 0) return 0;
    try {
      const count = cutRule.cut(supply, this.ended || this.overdue);
      if (count === 0 && cutRule.maxWaitMs !== undefined)
        this.timer ??= asyncScheduler.schedule(() => this.expire(), cutRule.maxWaitMs);
      return count;
    } catch (error) {
      this.fault = { error };
      return (this.sound = cutRule.sound ?? 0);
    }
  }

  /** Chops the `count` items that `peek` offered: one slice, or the slices of a round. */
  chop(count: number): Slice<T>[] {
    const { start } = this;
    const items = this.supply.take(count);
    this.start += count;
    this.sound = 0;
    this.overdue = false;
    this.stopTimer();
    this.cutRule.advance?.(count);
    const stride = Math.min(this.cutRule.ways ?? 1, count);
    if (stride === 1) return [{ seqnum: this.seqnum++, start, stride, count, items }];
    return Array.from({ length: stride }, (_, way) => {
      const dealt: T[] = [];
      for (let k = way; k < items.length; k += stride) dealt.push(items[k]);
      return {
        seqnum: this.seqnum++,
        start: start + way,
        stride,
        count: Math.ceil((count - way) / stride),
        items: dealt,
      };
    });
  }

  /** Once exhausted, for an input that completed: what the range holds against it, if anything. */
  finalFailure(): { error: unknown } | undefined {
    try {
      if (!this.fault) this.cutRule.finish?.();
      return this.fault;
    } catch (error) {
      return { error };
    }
  }

  stopTimer(): void {
    this.timer?.unsubscribe();
    this.timer = undefined;
  }

  private expire(): void {
    this.overdue = true;
    this.onOverdue();
  }
}
