import { warn } from '../../core/warn.js';
import { AWAITING, CALLING, LOADING, PROGRESS, STATE, STOP, YIELD } from '../../worker/signals.js';
import type { Seat } from './seat.js';
import type { Flight } from './types.js';

export const TICK_MS = 8;
/** A job of a fixed range lets others have the thread this often. */
const TURN_MS = 20;
/** A thread that one item has held for this long gets no more jobs while there is another. */
const STUCK_MS = 50;
/** How long a thread may take to stop before it is replaced. */
const GRACE_MS = 1000;
const SLOW_LOAD_MS = 10_000;

/** Looks at a busy seat, `elapsedMs` after the last look: asks long jobs to yield, and enforces timeouts and the grace. */
export function inspect(seat: Seat, elapsedMs: number, someIdle: boolean): void {
  let holder: Flight | undefined;
  let excused = false;
  const started: Flight[] = [];
  for (const flight of seat.flights.values()) {
    const state = flight.signals[STATE];
    if (state === LOADING) watchLoad(flight, elapsedMs);
    if (state === CALLING) holder = flight;
    if (state === CALLING || state === AWAITING) started.push(flight);
    if ((state === CALLING || state === LOADING) && !flight.dropped) excused = true;
  }
  const held = holder !== undefined && holder.signals[PROGRESS] === holder.seenAt;

  for (const flight of started) {
    const { signals, stream, job } = flight;
    const at = signals[PROGRESS];
    if (flight.seenAt < 0) flight.runMs = 0;
    flight.runMs += flight.seenAt < 0 ? TICK_MS / 2 : elapsedMs;
    // An item that awaits is not charged for the time that another holds the thread.
    if (at === flight.seenAt) flight.itemMs += held && holder !== flight ? 0 : elapsedMs;
    else if (at > 0) flight.itemMs = 0;
    flight.seenAt = at;

    if (flight.runMs >= (job.budgetMs < Infinity ? job.budgetMs / (someIdle ? 2 : 1) : TURN_MS) || flight.dropped) {
      signals[STOP] = YIELD;
      flight.runMs = 0;
    }
    if (flight.dropped || flight.overdueAt === at || flight.itemMs <= (stream.timeout ?? Infinity)) continue;
    flight.overdueAt = at;
    if (flight === holder) return void seat.retire();
    seat.stop({ type: 'abandon', stream: stream.id, job: flight.id, at });
  }

  // A stream that has left holds the thread, or an item that awaited has come back and will not let go.
  seat.stuck = held && (holder as Flight).itemMs >= STUCK_MS;
  for (const stop of seat.stops) {
    stop.waitedMs = excused ? 0 : stop.waitedMs + Math.min(elapsedMs, STUCK_MS);
    if (stop.waitedMs >= STUCK_MS * 4) seat.stuck = true;
    if (stop.waitedMs >= GRACE_MS) return void seat.retire();
  }
}

function watchLoad(flight: Flight, elapsedMs: number): void {
  const { task } = flight.stream.plan;
  if (flight.runMs < SLOW_LOAD_MS && (flight.runMs += elapsedMs) >= SLOW_LOAD_MS && 'url' in task && !flight.dropped) {
    warn(`A worker has been loading ${task.url || 'its module'} for ${SLOW_LOAD_MS / 1000} s. Check that the module's top level finishes.`);
  }
}
