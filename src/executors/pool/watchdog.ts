import { warn } from '../../core/warn.js';
import { AWAITING, CALLING, LOADING, PROGRESS, QUEUED, STATE, STOP, YIELD } from '../../worker/run/signals.js';
import type { WorkerSlot } from './worker-slot.js';
import type { SentJob, Stream } from './types.js';

export const TICK_MS = 16;
/** A longer gap between two looks may mean that the whole process stood still, so no more of it counts. */
const LONGEST_TICK_MS = 100;
/** A job lets another stream have the thread this often, and a job of a fixed range lets anything have it. */
const TURN_MS = 20;
/** A thread that one item has held for this long gets no more jobs while there is another. */
const STUCK_MS = 50;
/** How long a thread may take to stop before it is replaced. */
const GRACE_MS = 1000;
/** How long it may be silent with nothing to show for it. Starting, and copying large values, look the same. */
const SILENCE_MS = 30_000;
const WARN_MS = 10_000;
/** Less work than this is not worth handing back to be shared. */
const SHARE_MS = 2;
/** How long a job is watched to learn its pace. */
const LOOK_MS = 1;

/** Looks at a busy seat, `sinceMs` after the last look: asks long jobs to yield, and enforces timeouts and the grace. */
export function inspect(seat: WorkerSlot, sinceMs: number, someIdle: boolean): void {
  const elapsedMs = Math.min(sinceMs, LONGEST_TICK_MS);
  const flights = [...seat.flights.values()];
  const inState = (...states: number[]): SentJob[] => flights.filter(({ signals }) => states.includes(signals[STATE]));
  const started = inState(CALLING, AWAITING);
  const loading = inState(LOADING);
  const holder = started.find(({ signals }) => signals[STATE] === CALLING);
  const held = holder !== undefined && holder.signals[PROGRESS] === holder.seenAt;
  const lateMs = [...seat.questions][0]?.ageMs ?? 0;
  // Code that follows an `await` gives no signal: only a late answer shows that it holds the thread, and not whose it is.
  const blocked = held || (lateMs >= STUCK_MS && started.length + loading.length > 1);

  for (const flight of started) {
    const { signals, stream, job } = flight;
    const at = signals[PROGRESS];
    flight.runMs = flight.seenAt < 0 ? TICK_MS / 2 : flight.runMs + elapsedMs;
    // An item that awaits is not charged for the time that another holds the thread.
    if (at === flight.seenAt) flight.itemMs += blocked && holder !== flight ? 0 : elapsedMs;
    else if (at > 0) flight.itemMs = 0;
    flight.seenAt = at;
    if (flight.dropped) continue;

    const budgetMs = job.budgetMs < Infinity ? job.budgetMs / (someIdle ? 8 : 1) : TURN_MS;
    if (
      flight.runMs >=
      (flights.some((other) => other.stream !== stream && other.signals[STATE] === QUEUED)
        ? Math.min(budgetMs, TURN_MS)
        : budgetMs)
    ) {
      signals[STOP] = YIELD;
      flight.runMs = 0;
    }
    if (flight.overdueAt === at || flight.itemMs <= (stream.timeout ?? Infinity)) continue;
    flight.overdueAt = at;
    if (flight === holder) return void seat.retire();
    seat.ask({ type: 'abandon', stream: stream.id, job: flight.id, at }, true);
  }

  for (const flight of wanted(loading)) watchLoad(flight, elapsedMs);
  seat.stuck = (held && holder.itemMs >= STUCK_MS) || lateMs >= 4 * STUCK_MS;
  watchStarving(seat, wanted(flights), elapsedMs);
  watchQuestions(seat, elapsedMs, holder?.dropped === false || wanted(loading).length > 0, wanted(started));
  // An abandon for no stream does nothing but get an answer.
  const unclear =
    !holder && flights[0] && flights[0].id === seat.oldest && (flights.length > 1 || started.length === 0);
  if (unclear && seat.questions.size === 0) seat.ask({ type: 'abandon', stream: -1, job: -1, at: 0 }, false);
  seat.oldest = flights[0]?.id;
}

/**
 * A thread has nothing to do. Unless new items come meanwhile, asks the stream's job that has most left to hand that back.
 * It goes by the pace over the next moment, because a job that is late has often met dearer items than it began with.
 */
export function shareOut(stream: Stream): void {
  if (stream.sharing !== undefined || stream.lanes.size === 0) return;
  const before = [...stream.lanes].map(({ flights: [flight] }) => ({ flight, from: flight.signals[PROGRESS] }));
  const leftMs = ({ flight: { job, signals, dropped }, from }: (typeof before)[number]): number => {
    const runs = !dropped && job.budgetMs < Infinity && signals[STOP] === 0 && signals[STATE] >= CALLING;
    return runs ? (LOOK_MS * (job.count - signals[PROGRESS] - 1)) / (signals[PROGRESS] - from + 1) : 0;
  };
  stream.sharing = setTimeout(() => {
    stream.sharing = undefined;
    const longest = before.reduce((a, b) => (leftMs(b) > leftMs(a) ? b : a));
    if (stream.lanes.size < stream.concurrency && leftMs(longest) >= SHARE_MS) longest.flight.signals[STOP] = YIELD;
  }, LOOK_MS);
}

function wanted(flights: SentJob[]): SentJob[] {
  return flights.filter(({ dropped }) => !dropped);
}

/** Replaces a thread that does not answer, unless it is `excused` by work that somebody waits for. */
function watchQuestions(seat: WorkerSlot, elapsedMs: number, excused: boolean, awaiting: SentJob[]): void {
  const unexplained = awaiting.length === 0 && wanted([...seat.flights.values()]).length > 0;
  // Any item that awaits may be the one that holds the thread, and it may do so until its timeout.
  const allowedMs =
    awaiting.length > 0
      ? Math.min(...awaiting.map(({ stream }) => stream.timeout ?? Infinity))
      : unexplained
        ? SILENCE_MS
        : 0;
  for (const question of seat.questions) {
    question.ageMs += elapsedMs;
    question.waitedMs = excused ? 0 : question.waitedMs + elapsedMs;
    if (question.waitedMs < GRACE_MS + (question.urgent ? 0 : allowedMs)) continue;
    return void seat.retire(unexplained && !question.urgent ? { reason: 'stopped answering' } : {});
  }
}

function watchStarving(seat: WorkerSlot, flights: SentJob[], elapsedMs: number): void {
  if (!seat.stuck || flights.every(({ stream }) => stream === flights[0].stream)) seat.starvedMs = 0;
  else if (seat.starvedMs < WARN_MS && (seat.starvedMs += elapsedMs) >= WARN_MS) {
    warn(
      `One item has held a worker for ${WARN_MS / 1000} s while another stream waits. Give its stream a timeout, or its own threadPool.`,
    );
  }
}

function watchLoad(flight: SentJob, elapsedMs: number): void {
  const { task } = flight.stream.plan;
  if (flight.runMs < WARN_MS && (flight.runMs += elapsedMs) >= WARN_MS && 'url' in task) {
    warn(
      `A worker has been loading ${task.url || 'its module'} for ${WARN_MS / 1000} s. Check that the module's top level finishes.`,
    );
  }
}
