import type { Running } from '../step.js';
import { sharedLoop, type NumberArrays, type Ready, type Returned } from './number-loops.js';

/** Always the shared loop: a browser's clock is too coarse to compare two, and its bundle has to stay small. */
export function runNumberLoop(run: Running, ready: Ready, arrays: NumberArrays): Returned | undefined {
  return sharedLoop(run, ready, arrays, run.count);
}
