import type { RunRequest } from '../run/protocol.js';
import {
  AWAITING,
  CALLING,
  CELLS,
  DONE,
  GO_ON,
  DEPTH,
  ORDINAL,
  LOADING,
  PROGRESS,
  STATE,
  YIELD,
  type Signals,
} from '../../core/plan/signals.js';

/** The calling thread cannot ask a job to yield, so each does so by itself, at least this often. */
const TURN_MS = 30;
/** A look at the clock costs as much as a cheap item, so up to this many such items come between two looks. */
const MAX_UNTIMED_ITEMS = 15;

/**
 * Makes signals for a worker that has no shared memory. A job that has to be followed exactly reports every change.
 * Any other reports only when it takes the thread and when it has let go, which costs nothing for each item.
 */
export function postedSignals(
  post: (job: number, cells: number[]) => void,
  defer: (work: () => void) => void,
): (request: RunRequest) => Signals {
  /** Reports on the job that was last known to hold the thread. */
  let holder: (() => void) | undefined;
  const release = (): void => {
    holder?.();
    holder = undefined;
  };
  return ({ job, budgetMs, signals: exact }) => {
    let reportedDepth = 0;
    let yieldAt = 0;
    let lookedAt = 0;
    let untimed = 0;
    let untimedLeft = 0;
    const report = (): void => {
      reportedDepth = signals[DEPTH];
      post(job, [...signals]);
    };
    const signals = Object.assign(new Int32Array(CELLS), {
      setState(next: number): void {
        if (next === CALLING && signals[STATE] !== AWAITING) yieldAt = Date.now() + Math.min(budgetMs, TURN_MS);
        const takes = next === CALLING && holder !== report;
        signals[STATE] = next;
        if (takes) release();
        if (exact || takes || next === LOADING) report();
        if (takes && !exact) {
          holder = report;
          defer(release);
        }
        // Its reply says the rest.
        if (next === DONE && holder === report) holder = undefined;
      },
      readStop(): number {
        if (untimedLeft-- > 0) return GO_ON;
        const now = Date.now();
        if (now >= yieldAt) return YIELD;
        untimedLeft = untimed = now - lookedAt > 1 ? 0 : Math.min(untimed + 1, MAX_UNTIMED_ITEMS);
        lookedAt = now;
        return GO_ON;
      },
    });
    const setAndReport = (_: unknown, key: string, value: number): boolean => {
      const cell = Number(key);
      signals[cell] = value;
      if (cell === PROGRESS || (cell === ORDINAL && signals[DEPTH] + reportedDepth > 0)) report();
      return true;
    };
    return exact ? new Proxy<Signals>(signals, { set: setAndReport }) : signals;
  };
}
