import type { Run } from '../run.js';
import { sharedLoop, type NumberArrays, type Returned } from './number-loops.js';

/** Always the shared loop: a browser's clock is too coarse to compare two, and its bundle has to stay small. */
export function runNumberLoop(run: Run, arrays: NumberArrays): Returned | undefined {
  return sharedLoop(run, arrays, run.count);
}
