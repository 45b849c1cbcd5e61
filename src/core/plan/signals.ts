import { IS_NODE } from '../../platform/build-flags.js';

/**
 * What a job and the calling thread tell each other while it runs: a few integers, in shared memory where there is any.
 * They are how a slice is stopped at its next item, and how a death or a stall is charged to one item.
 */
export interface Signals {
  [cell: number]: number;
  /**
   * Without shared memory, these stand for a write of `STATE` and a read of `STOP`. An accessor on any one cell would
   * make all of them cost a microsecond an item.
   */
  setState?(state: number): void;
  readStop?(): number;
}

// The cells.
/** Written by the worker, but for the change from `QUEUED` to `RECALLED`. */
export const STATE = 0;
/** Written by the worker: the item that it is on. In place, all before it are written. */
export const PROGRESS = 1;
/** Written by the calling thread: `GO_ON`, `YIELD` or `CANCELLED`. */
export const STOP = 2;
/** Written by the worker: the depth of the step that it is in, and how many items that step has finished. */
export const DEPTH = 3;
export const ORDINAL = 4;
export const CELLS = 5;

// The values of STATE.
export const QUEUED = 0;
export const RECALLED = 1;
/** Loading the task, or running `setup`. */
export const LOADING = 2;
/** In the task, and holding the thread. */
export const CALLING = 3;
/** Waiting for the task's promise, so other code may be what holds the thread. */
export const AWAITING = 4;
/** Between two items, letting other jobs have the thread. */
export const YIELDING = 5;
export const DONE = 6;

// The values of STOP.
export const GO_ON = 0;
/** Stop at the next item: to hand the rest back, or else to let other jobs run. */
export const YIELD = 1;
/**
 * Its stream has ended, or its worker is being stopped and its items will run elsewhere. It must write nothing more.
 */
export const CANCELLED = 2;

export function setState(signals: Signals, state: number): void {
  if (IS_NODE || !signals.setState) signals[STATE] = state;
  else signals.setState(state);
}

export function mayGoOn(signals: Signals): boolean {
  return (IS_NODE || !signals.readStop ? signals[STOP] : signals.readStop()) === GO_ON;
}
