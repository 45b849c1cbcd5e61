import { ParallelError } from '../../codec/parallel-error.js';
import type { Outcome } from '../../core/job.js';
import { warn } from '../../core/warn.js';
import { AWAITING, CALLING, LOADING, PROGRESS, QUEUED, RECALLED, STATE } from '../../worker/signals.js';
import { timeoutError } from '../wire.js';
import type { Loss } from './seat.js';
import type { Flight, Stream } from './types.js';

/** A stream ends after this many deaths in a row that no item can be charged with: fewer if they came as its task loaded. */
const STRIKES = 12;
const LOAD_STRIKE = 4;

/** Works out, from the signals of a thread that has gone, which item is to blame and what must run again. */
export function inquest(flights: readonly Flight[], loss: Loss): Map<Flight, Outcome> {
  const inState = (...states: number[]): Flight[] => flights.filter(({ signals }) => states.includes(signals[STATE]));
  const [holder] = inState(CALLING);
  const loading = inState(LOADING);
  // Any item that awaits may have been the one whose code was running. Those run again alone, where a death is plain.
  const possible = holder ? [holder] : inState(AWAITING);
  const certain = holder !== undefined || (possible.length === 1 && loading.length === 0);
  if (loss.reason && possible.length === 0) strike(loading.length > 0 ? loading : flights, loading.length > 0, loss);

  const outcomes = new Map<Flight, Outcome>();
  for (const flight of flights) {
    const { signals, job, stream } = flight;
    const at = signals[PROGRESS];
    const done = stream.plan.kernel === 'inPlace' ? at : 0;
    const outcome: Outcome = { segments: done > 0 ? [{ count: done, values: [] }] : [], ms: 0, bytes: 0 };
    outcomes.set(flight, outcome);
    if (!flight.exact) {
      job.suspect ||= signals[STATE] !== QUEUED && signals[STATE] !== RECALLED;
    } else if (possible.includes(flight) && at < job.count) {
      if (!certain) job.suspect = true;
      else if (loss.reason) outcome.lost = { at, error: died('while it ran this item', 'Fix what kills it, or use recover to skip such items', loss) };
      else if (flight.overdueAt === at) outcome.lost = { at, error: timeoutError(stream.timeout) };
      else job.suspect ||= !holder;
    }
  }
  return outcomes;
}

function strike(flights: readonly Flight[], loading: boolean, loss: Loss): void {
  const streams = new Set<Stream>(flights.map(({ stream }) => stream));
  if (!loading && [...streams].every(({ strikes }) => strikes === 0)) {
    warn(`A worker ${loss.reason} between items, and is replaced. No result is lost. Look for a timer or a promise that a task left behind.`);
  }
  for (const stream of streams) {
    stream.strikes += loading ? LOAD_STRIKE : 1;
    if (stream.strikes < STRIKES) continue;
    stream.client.fail(
      loading
        ? died('while it loaded the task', "Fix the module's top level", loss, 'ERR_TASK_LOAD')
        : died('again and again, outside any item', "Check the pool's options, and any timer or promise that a task leaves behind", loss),
    );
  }
}

function died(when: string, remedy: string, { reason, cause }: Loss, code: ParallelError['code'] = 'ERR_WORKER_DIED'): ParallelError {
  return new ParallelError(code, `A worker ${reason} ${when}. ${remedy}.`, cause === undefined ? {} : { cause });
}
