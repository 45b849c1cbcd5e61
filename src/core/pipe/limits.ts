import { checkInteger, expected } from '../check.js';

/** What a full pipe does with an item from a source that cannot be paused. */
export type Overflow = 'buffer' | 'error' | 'dropNewest' | 'dropOldest';

/** How much a stage may hold. */
export interface CapacityOptions {
  /** The most items held between input and output. Default 65,536. */
  capacity?: number;
  /** The most bytes of strings and binary items held between input and output. Default 64 MiB. */
  capacityBytes?: number;
}

/** What a stage does when it is full and its source cannot be paused. */
export interface OverflowOptions {
  /**
   * `'buffer'` queues further items outside the pipe. `'error'` ends the stream with `ERR_OVERFLOW`, after the results
   * of the items that fitted. `'dropNewest'` drops the item that came, and `'dropOldest'` the oldest that has not
   * started. Default `'buffer'`.
   */
  overflow?: Overflow;
  /** The most items that `'buffer'` queues before `ERR_OVERFLOW`. Default 2²⁴. */
  bufferLimit?: number;
}

export type Limits = Required<CapacityOptions & OverflowOptions>;

/** The largest capacity, slice or round. Past it, an array is slow to allocate, and then impossible. */
export const MAX_CAPACITY = 2 ** 25;
const DEFAULT_CAPACITY = 2 ** 16;
const DEFAULT_CAPACITY_BYTES = 2 ** 26;
export const DEFAULT_BUFFER_LIMIT = 2 ** 24;
export const LIMIT_OPTIONS: readonly string[] = ['capacity', 'capacityBytes', 'overflow', 'bufferLimit'];
const OVERFLOWS: readonly unknown[] = ['buffer', 'error', 'dropNewest', 'dropOldest'];

/** Checks the options, and fills in their defaults. */
export function checkLimits(caller: string, options: CapacityOptions & OverflowOptions): Limits {
  const {
    capacity = DEFAULT_CAPACITY,
    capacityBytes = DEFAULT_CAPACITY_BYTES,
    overflow = 'buffer',
    bufferLimit = DEFAULT_BUFFER_LIMIT,
  } = options;
  if (!OVERFLOWS.includes(overflow)) throw expected(`${caller}: overflow`, `one of ${OVERFLOWS.join(', ')}`, overflow);
  return {
    capacity: checkInteger(`${caller}: capacity`, capacity, 1, MAX_CAPACITY),
    capacityBytes: checkInteger(`${caller}: capacityBytes`, capacityBytes, 1, Infinity),
    overflow,
    bufferLimit: checkInteger(`${caller}: bufferLimit`, bufferLimit, 0, MAX_CAPACITY),
  };
}
