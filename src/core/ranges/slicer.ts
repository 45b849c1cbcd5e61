import { asyncScheduler, type Subscription } from 'rxjs';
import type { CutRule, Waiting } from './cut-rule.js';
import type { Slice } from './slice.js';

/** Waiting items that can be taken. `take` may give no items where only their places matter. */
export interface Supply<T> extends Waiting<T> {
  take(count: number): T[];
}

/** Makes numbered slices from a supply of items, where a `CutRule` says. `chopBy` and the engine both chop with it. */
export class Slicer<T> {
  /** The index of the oldest waiting item. */
  start = 0;
  /** Set once the rule has thrown. The items before the fault are still chopped, and then `exhausted` is true. */
  fault?: { error: unknown };
  /** True once the waiting items are to be chopped although they do not fill a slice. */
  mustFlush = false;
  private nextSeqnum = 0;
  private hasEnded = false;
  /** After a fault: how many waiting items are still to be chopped. */
  private countBeforeFault = 0;
  private waitTimer?: Subscription;

  /** `onOverdue` is called when a part-filled slice has waited for `maxWaitMs`, and `peek` now offers it. */
  constructor(
    private readonly supply: Supply<T>,
    readonly cutRule: CutRule<T>,
    private readonly onOverdue: () => void,
  ) {}

  /** How many items must wait before `peek` is worth calling. */
  get need(): number {
    // It is `peek` that starts the timer, at a slice's first item.
    return this.cutRule.maxWaitMs !== undefined && !this.waitTimer ? 1 : this.cutRule.need;
  }

  /** True when no more slices will come. */
  get exhausted(): boolean {
    return this.fault ? this.countBeforeFault === 0 : this.hasEnded && this.supply.length === 0;
  }

  /** No more items will be supplied. */
  end(): void {
    this.hasEnded = this.mustFlush = true;
    this.stopTimer();
  }

  /** How many items the next slice or round has, or 0 if it is not ready. */
  peek(): number {
    if (this.fault) return this.countBeforeFault;
    const { cutRule, supply } = this;
    if (supply.length === 0) return 0;
    try {
      const count = cutRule.cut(supply, this.mustFlush);
      if (count === 0 && cutRule.maxWaitMs !== undefined) {
        this.waitTimer ??= asyncScheduler.schedule(() => {
          this.mustFlush = true;
          this.onOverdue();
        }, cutRule.maxWaitMs);
      }
      return count;
    } catch (error) {
      this.fault = { error };
      this.countBeforeFault = cutRule.countBeforeFault ?? 0;
      return this.countBeforeFault;
    }
  }

  /** Chops the `count` items that `peek` offered: one slice, or the slices of a round. */
  chop(count: number): Slice<T>[] {
    const { start } = this;
    const items = this.supply.take(count);
    this.start += count;
    this.countBeforeFault = 0;
    this.mustFlush = this.hasEnded;
    this.stopTimer();
    this.cutRule.advance?.(count);
    const stride = Math.min(this.cutRule.ways ?? 1, count);
    if (stride === 1) return [{ seqnum: this.nextSeqnum++, start, stride, count, items }];
    return Array.from({ length: stride }, (_, way) => ({
      seqnum: this.nextSeqnum++,
      start: start + way,
      stride,
      count: Math.ceil((count - way) / stride),
      items: everyNth(items, way, stride),
    }));
  }

  /** For an input that completed and is all chopped: the error that the range finds in it, such as a wrong size. */
  finalFailure(): { error: unknown } | undefined {
    try {
      if (!this.fault) this.cutRule.finish?.();
      return this.fault;
    } catch (error) {
      return { error };
    }
  }

  stopTimer(): void {
    this.waitTimer?.unsubscribe();
    this.waitTimer = undefined;
  }
}

function everyNth<T>(items: T[], first: number, stride: number): T[] {
  const chosen: T[] = [];
  for (let index = first; index < items.length; index += stride) chosen.push(items[index]);
  return chosen;
}
