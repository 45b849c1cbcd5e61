// Pulled sources emit for a few milliseconds, and then let the event loop run. All sources share one time box,
// because a chain of short sources holds up the event loop as much as one long one.

import { outsideZone } from '../async-context.js';
import { afterRealTurn } from './real-turn.js';

export { afterRealTurn };

const TIME_BOX_MS = 4;
/** A fake clock stands still, so a time box also ends after more checks than would fit in a real one. */
const MAX_CHECKS = 2 ** 16;

/** When the present time box began, if one has. */
let startTime: number | undefined;
let checks = 0;

/** Whether the present turn of the event loop has had its share of emission. */
export function isOverdue(now: number): boolean {
  if (startTime === undefined) {
    startTime = now;
    checks = 0;
    outsideZone(nextTurn);
  }
  // The clock goes backwards when a test swaps fake timers for real ones.
  return Math.abs(now - startTime) > TIME_BOX_MS || ++checks > MAX_CHECKS;
}

/** Lets timers, I/O and rendering run, then ends the time box and calls `resume`. Fake timers do not hold it up. */
export function nextTurn(resume?: () => void): void {
  afterRealTurn(() => {
    startTime = undefined;
    resume?.();
  });
}
