import { checkInteger, expected } from '../check.js';

/** What a full pipe does with an item from a source that cannot be paused. */
export type Overflow = 'buffer' | 'error' | 'dropNewest' | 'dropOldest';

/** How much a stage may hold. */
export interface CapacityOptions {
  /** Most items held between input and output. Default 65,536. */
  capacity?: number;
  /** The same, in bytes, for strings and binary items. Default 64 MiB. */
  capacityBytes?: number;
}

/** What a stage does when it is full and its source cannot be paused. */
export interface OverflowOptions {
  /** Default `'buffer'`. */
  overflow?: Overflow;
  /** Most items that `'buffer'` queues before `ERR_OVERFLOW`. Default 2²⁴. */
  bufferLimit?: number;
}

export type Limits = Required<CapacityOptions & OverflowOptions>;

/** The largest capacity, slice or round. Past it, an array is slow to allocate, and then impossible. */
export const MAX_CAPACITY = 2 ** 25;
export const DEFAULT_BUFFER_LIMIT = 2 ** 24;
export const LIMIT_OPTIONS: readonly string[] = ['capacity', 'capacityBytes', 'overflow', 'bufferLimit'];
const OVERFLOWS: readonly unknown[] = ['buffer', 'error', 'dropNewest', 'dropOldest'];

export function checkLimits(caller: string, options: CapacityOptions & OverflowOptions): Limits {
  const {
    capacity = 65_536,
    capacityBytes = 64 * 2 ** 20,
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
