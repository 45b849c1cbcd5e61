import type { Chunk } from '../input/chunks.js';

/**
 * The offset after the last line or row that ends in `window`, or 0 if none does. It is given all of the input from
 * the start of a line or row, in order, in windows that are never empty.
 */
export type FindCut = (window: Chunk) => number;

/** Where a format's blocks may end. */
export interface CutRule {
  makeCutFinder(): FindCut;
  /** The same for a window that may begin anywhere, or 0 if that leaves a doubt. */
  findCutInTail(window: Uint8Array): number;
  /** True if a line end between quotes ends no row. */
  readonly hasQuotes?: boolean;
  /** Whether CR and LF together are one line end. */
  readonly hasCrlf: boolean;
  /** The most characters that may be read with no place to cut. */
  readonly maxUncutLength: number;
  /** The fault when there are more. */
  describeTooLong(): string;
  /** True if the line's end can be found all the same, so that `recover` can be given its start. */
  readonly canSkipLongLine?: boolean;
}
