import type { Subscriber } from 'rxjs';
import { weigh } from '../../codec/weigh.js';
import { findDemand, type Demand } from '../demand/demand.js';
import type { Limits } from '../pipe/limits.js';
import { Ring } from '../pipe/ring.js';
import type { Slice } from '../ranges/slice.js';

// Registered, so that a chopBy of the ESM build finds an orderedMerge of the CommonJS build.
const WINDOW = /* @__PURE__ */ Symbol.for('rxjs-parallel.window');

type Marked = Demand & { [WINDOW]?: Window | null };

/** An amount of items, counted both ways. */
export interface Load {
  length: number;
  bytes: number;
}

/**
 * The capacity of an `orderedMerge`, lent to the `chopBy` before it. Demand cannot carry this limit, because it would
 * also pause the pulled sources inside a `mergeMap`, which make the very slices that the merge waits for.
 */
export class Window {
  /** What has reached the merge and is not yet emitted. It may outweigh what was chopped. */
  readonly arrived: Load = { length: 0, bytes: 0 };
  /** True while the merge has nothing to emit until another slice arrives. */
  wanting = true;
  /** True while the owner withholds demand because the window is full. */
  paused = false;
  /** True if there is an owner, or was one, and its source has obeyed every pause. */
  governed = false;
  /** One for each slice between the owner and the merge's output, oldest first. */
  private readonly shares = new Ring<{ seqnum: number; start: number; count: number; bytes: number }>();
  private readonly held: Load = { length: 0, bytes: 0 };
  private wakeOwner?: () => void;
  private ownerCompleted = false;
  /** False once the merge has emitted a slice that is not the one chopped, as when the user numbers them again. */
  private faithful = true;

  constructor(
    private readonly limits: Limits,
    private readonly onPauseChange: () => void,
  ) {}

  /** True if the owner has completed, and a slice of its own has not been emitted. */
  get owed(): boolean {
    return this.ownerCompleted && this.faithful && this.shares.length > 0;
  }

  /** A `chopBy` nested in the `mergeMap` is refused: it runs only while a slice of the outer one is outstanding. */
  claim(wake: () => void): boolean {
    if (this.wakeOwner || this.shares.length > 0) return false;
    this.wakeOwner = wake;
    this.governed = true;
    return true;
  }

  leave(completed: boolean): void {
    this.wakeOwner = undefined;
    this.ownerCompleted = completed;
    this.setPaused(false);
  }

  /** Whether one more item may join those `waiting` to be chopped. An empty window admits a slice or round of any size. */
  admits(waiting: Load): boolean {
    const { held, arrived, limits } = this;
    return (
      this.shares.length === 0 ||
      (Math.max(held.length, arrived.length) + waiting.length < limits.capacity &&
        Math.max(held.bytes, arrived.bytes) + waiting.bytes < limits.capacityBytes)
    );
  }

  hold({ seqnum, start, count }: Slice<unknown>, bytes: number): void {
    this.shares.push({ seqnum, start, count, bytes });
    this.held.length += count;
    this.held.bytes += bytes;
  }

  /** The merge has emitted all of `slice`. */
  release(slice: Slice<unknown>): void {
    if (this.shares.length === 0) return;
    const { seqnum, start, count, bytes } = this.shares.shift();
    this.held.length -= count;
    this.held.bytes -= bytes;
    if (seqnum !== slice.seqnum || start !== slice.start || count !== slice.count) this.faithful = false;
  }

  setPaused(paused: boolean): void {
    if (paused === this.paused) return;
    this.paused = paused;
    this.onPauseChange();
  }

  wake(): void {
    this.wakeOwner?.();
  }
}

/** Makes a search for a window end at this stage: with `window`, or with nothing. */
export function endSearchAt(demand: Demand, window: Window | null): void {
  (demand as Marked)[WINDOW] = window;
}

/** The window of the nearest `orderedMerge` downstream, with the stages on the way, unless another `chopBy` is nearer to it. */
export function findWindow(subscriber: Subscriber<never>): { window: Window; between: Demand[] } | undefined {
  const between: Demand[] = [];
  for (let output: Subscriber<never> | undefined = subscriber; output;) {
    const demand: Marked = findDemand(output);
    const window = demand[WINDOW];
    if (window !== undefined) return window ? { window, between } : undefined;
    between.push(demand);
    output = demand.output;
  }
  return undefined;
}

/** The bytes that a slice counts against `capacityBytes`. */
export function weighSlice({ items }: Slice<unknown>): number {
  let bytes = 0;
  for (let k = 0; k < items.length; k++) bytes += weigh(items[k]);
  return bytes;
}
