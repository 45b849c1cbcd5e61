/** The items that wait to be chopped, oldest first. */
export interface Waiting<T> {
  readonly length: number;
  at(offset: number): T;
}

/** One subscription's use of a range. It says where to cut, and moves no items. */
export interface CutRule<T> {
  /** The fewest waiting items that are worth a call of `cut`. */
  readonly need: number;
  /** Into how many interleaved slices a cut is dealt, where that is not one. */
  readonly ways?: number;
  /** How long a part-filled slice may wait before it is flushed. */
  readonly maxWaitMs?: number;
  /** True if all slices are meant to run at once, so that a stage holds the whole input, whatever its capacity. */
  readonly wholeInput?: boolean;
  /** After `cut` has thrown: how many of the waiting items come before the fault. */
  readonly countBeforeFault?: number;
  /**
   * How many of the waiting items make the next slice or round, or 0 if it needs more. With `flush`, no more will come
   * in time, so any waiting item gives a cut. It may throw. Until `advance`, it gives the same answer again.
   */
  cut(waiting: Waiting<T>, flush: boolean): number;
  /** The oldest `count` waiting items have been chopped. */
  advance?(count: number): void;
  /** The oldest waiting item has been dropped. */
  drop?(): void;
  /** The input has completed, and all of it is chopped. It may throw. */
  finish?(): void;
}

/** How many items to cut for a slice that should have `size`, when `available` are waiting. */
export function cutAt(size: number, available: number, flush: boolean): number {
  if (available >= size) return size;
  return flush ? available : 0;
}

/** Cuts after every `size` items. */
export function stepRule(size: number, maxWaitMs?: number): CutRule<unknown> {
  return { need: size, maxWaitMs, cut: ({ length }, flush) => cutAt(size, length, flush) };
}
