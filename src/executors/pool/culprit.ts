import { ParallelError } from '../../codec/parallel-error.js';
import type { Outcome } from '../../core/jobs/job.js';
import { AWAITING, CALLING, LOADING, PROGRESS, QUEUED, RECALLED, STATE } from '../../worker/run/signals.js';
import { timeoutError } from '../wire.js';
import type { Loss, WorkerSlot } from './worker-slot.js';
import type { SentJob } from './types.js';

/** A stream ends after this many deaths in a row that no item can be charged with: fewer if they came as its task loaded. */
const STRIKES = 12;
const LOAD_STRIKE = 4;

/** Works out, from the signals of a thread that has gone, which item is to blame and what must run again. */
export function inquest(seat: WorkerSlot, loss: Loss, unexplained: () => void): Map<SentJob, Outcome> {
  const flights = [...seat.flights.values()];
  const inState = (...states: number[]): SentJob[] => flights.filter(({ signals }) => states.includes(signals[STATE]));
  const [holder] = inState(CALLING);
  const loading = inState(LOADING);
  // Any item that awaits may have been the one whose code was running. Those run again alone, where a death is plain.
  const possible = holder ? [holder] : inState(AWAITING);
  // An uncaught error may also come from a timer that another stream left behind.
  const certain =
    holder !== undefined ||
    (possible.length === 1 && loading.length === 0 && (loss.cause === undefined || seat.served === 1));
  if (loss.reason && possible.length === 0) {
    if (loading.length === 0) unexplained();
    strike(loading.length > 0 ? loading : flights, loading.length > 0, seat, loss);
  }

  const outcomes = new Map<SentJob, Outcome>();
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
      else if (loss.reason)
        outcome.lost = {
          at,
          error: died('while it ran this item', 'Fix what kills it, or use recover to skip such items', loss),
        };
      else if (flight.overdueAt === at) outcome.lost = { at, error: timeoutError(stream.timeout) };
      else job.suspect ||= !holder;
    }
  }
  return outcomes;
}

/** A stream that keeps losing threads gets one to itself, and only a death there can end it. */
function strike(flights: readonly SentJob[], loading: boolean, seat: WorkerSlot, loss: Loss): void {
  for (const stream of new Set(flights.map((flight) => flight.stream))) {
    stream.strikes += loading ? LOAD_STRIKE : 1;
    for (const flight of flights)
      if (flight.stream === stream && !flight.dropped && stream.strikes > LOAD_STRIKE) flight.job.suspect = true;
    if (stream.strikes < STRIKES || !seat.tenant || stream.closed) continue;
    stream.client.fail(
      loading
        ? died('while it loaded the task', "Fix the module's top level", loss, 'ERR_TASK_LOAD')
        : died(
            'again and again, outside any item',
            "Check the pool's options, and any timer or promise that a task leaves behind",
            loss,
          ),
    );
  }
}

function died(
  when: string,
  remedy: string,
  { reason, cause }: Loss,
  code: ParallelError['code'] = 'ERR_WORKER_DIED',
): ParallelError {
  return new ParallelError(code, `A worker ${reason} ${when}. ${remedy}.`, cause === undefined ? {} : { cause });
}
