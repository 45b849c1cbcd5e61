import type { RunRequest } from '../run/protocol.js';
import {
  AWAITING,
  CALLING,
  DONE,
  GO_ON,
  DEPTH,
  ORDINAL,
  LOADING,
  PROGRESS,
  QUEUED,
  STATE,
  STOP,
  YIELD,
  type Signals,
} from '../../core/plan/signals.js';

/** The calling thread cannot ask a job to yield, so each does so by itself, at least this often. */
const TURN_MS = 30;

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
    let state = QUEUED;
    let progress = 0;
    let ordinal = 0;
    let reportedDepth = 0;
    let yieldAt = 0;
    const report = (): void => post(job, [state, progress, GO_ON, (reportedDepth = signals[DEPTH]), ordinal]);
    const signals: Signals = {
      [DEPTH]: 0,
      set [ORDINAL](next: number) {
        ordinal = next;
        if (exact && signals[DEPTH] + reportedDepth > 0) report();
      },
      get [STATE](): number {
        return state;
      },
      set [STATE](next: number) {
        if (next === CALLING && state !== AWAITING) yieldAt = performance.now() + Math.min(budgetMs, TURN_MS);
        const takes = next === CALLING && holder !== report;
        state = next;
        if (takes) release();
        if (exact || takes || next === LOADING) report();
        if (takes && !exact) {
          holder = report;
          defer(release);
        }
        // Its reply says the rest.
        if (next === DONE && holder === report) holder = undefined;
      },
      get [PROGRESS](): number {
        return progress;
      },
      set [PROGRESS](next: number) {
        progress = next;
        if (exact) report();
      },
      get [STOP](): number {
        return performance.now() < yieldAt ? GO_ON : YIELD;
      },
    };
    return signals;
  };
}
