import { warn } from '../../core/warn.js';
import { AWAITING, CALLING, DEPTH, LOADING, PROGRESS, QUEUED, STATE, STOP, YIELD } from '../../core/plan/signals.js';
import type { SentJob, WorkerSlot } from './worker-slot.js';

export const TICK_MS = 16;
/** A longer gap between two looks may mean that the whole process stood still, so no more of it counts. */
const LONGEST_TICK_MS = 100;
/** A job lets another stream have the thread this often, and a job of a fixed range lets anything have it. */
const TURN_MS = 20;
/** While a thread is idle, a job gets this share of its budget. */
const IDLE_BUDGET_SHARE = 1 / 8;
/** A thread that one item has held for this long gets no more jobs while there is another. */
const STUCK_MS = 50;
/** The same for a thread that is this late with an answer. */
const STUCK_ANSWER_MS = 200;
/** How long a thread may take to stop before it is replaced. */
const GRACE_MS = 1000;
/** How long it may be silent with nothing to show for it. Starting, and copying large values, look the same. */
const SILENCE_MS = 30_000;
const WARN_MS = 10_000;
const NOT_STOPPING = 'A worker did not stop, and is replaced. Look for a generator whose finally or return loops.';
/** An `abandon` for no stream does nothing but get an answer. */
const PING = { type: 'abandon', stream: -1, job: -1, at: 0 } as const;

/**
 * Looks at a busy slot, `sinceMs` after the last look: asks long jobs to yield, and enforces timeouts and the grace.
 */
export function inspect(slot: WorkerSlot, sinceMs: number, someIdle: boolean): void {
  const elapsedMs = Math.min(sinceMs, LONGEST_TICK_MS);
  const jobs = [...slot.jobs.values()];
  const started = slot.jobsIn(CALLING, AWAITING);
  const loading = slot.jobsIn(LOADING);
  const holder = started.find(({ signals }) => signals[STATE] === CALLING);
  const isOnSameItem = holder !== undefined && holder.signals[PROGRESS] === holder.seenAt;
  const lateMs = [...slot.questions][0]?.ageMs ?? 0;
  // Code that follows an `await` gives no signal: only a late answer shows that it holds the thread, and not whose it
  // is.
  const isHeld = isOnSameItem || (lateMs >= STUCK_MS && started.length + loading.length > 1);

  for (const sent of started) {
    // An item that awaits is not charged for the time that another holds the thread.
    updateClocks(sent, elapsedMs, isHeld && sent !== holder ? 0 : elapsedMs);
    if (sent.dropped) continue;
    askToYieldIfDue(sent, jobs, someIdle);
    if (sent.overdueAt === sent.seenAt || sent.itemMs <= (sent.stream.timeout ?? Infinity)) continue;
    sent.overdueAt = sent.seenAt;
    if (sent === holder) return void slot.retire();
    slot.ask({ type: 'abandon', stream: sent.stream.id, job: sent.id, at: sent.seenAt }, true);
  }

  for (const sent of wanted(loading)) warnOfSlowLoad(sent, elapsedMs);
  slot.stuck = (isOnSameItem && holder.itemMs >= STUCK_MS) || lateMs >= STUCK_ANSWER_MS;
  warnOfStarving(slot, wanted(jobs), elapsedMs);
  const mayBeInTeardown = slot.finishing.size > 0 && !holder;
  const isExcused = holder?.dropped === false || wanted(loading).length > 0 || mayBeInTeardown;
  replaceIfSilent(slot, elapsedMs, isExcused, wanted(started));

  // With no job that visibly holds the thread, only an answer shows that it still works.
  const hasNotMoved = !holder && jobs.length > 0 && jobs[0].id === slot.oldestJob;
  if (hasNotMoved && (jobs.length > 1 || started.length === 0) && slot.questions.size === 0) slot.ask(PING, false);
  slot.oldestJob = jobs[0]?.id;
}

function wanted(jobs: SentJob[]): SentJob[] {
  return jobs.filter(({ dropped }) => !dropped);
}

function updateClocks(sent: SentJob, elapsedMs: number, chargedMs: number): void {
  const at = sent.signals[PROGRESS];
  // A job that is seen for the first time began half a tick ago, on average.
  sent.runMs = sent.seenAt < 0 ? TICK_MS / 2 : sent.runMs + elapsedMs;
  if (at === sent.seenAt) sent.itemMs += chargedMs;
  else if (at > 0) sent.itemMs = 0;
  sent.seenAt = at;
}

function askToYieldIfDue(sent: SentJob, slotJobs: SentJob[], someIdle: boolean): void {
  const { budgetMs } = sent.job;
  const ownMs = budgetMs < Infinity ? budgetMs * (someIdle ? IDLE_BUDGET_SHARE : 1) : TURN_MS;
  const otherStreamWaits = slotJobs.some(({ stream, signals }) => stream !== sent.stream && signals[STATE] === QUEUED);
  if (sent.runMs < Math.min(ownMs, otherStreamWaits ? TURN_MS : Infinity)) return;
  sent.signals[STOP] = YIELD;
  sent.runMs = 0;
}

/** Replaces a thread that does not answer, unless it `isExcused` by work that somebody waits for. */
function replaceIfSilent(slot: WorkerSlot, elapsedMs: number, isExcused: boolean, started: SentJob[]): void {
  const isUnexplained = started.length === 0 && wanted([...slot.jobs.values()]).length > 0;
  // Any item that awaits may be the one that holds the thread, and it may do so until its timeout.
  const leastTimeout = Math.min(...started.map(({ stream }) => stream.timeout ?? Infinity));
  const allowedMs = started.length > 0 ? leastTimeout : isUnexplained ? SILENCE_MS : 0;
  for (const question of slot.questions) {
    question.ageMs += elapsedMs;
    question.unexcusedMs = isExcused ? 0 : question.unexcusedMs + elapsedMs;
    if (question.unexcusedMs < GRACE_MS + (question.urgent ? 0 : allowedMs)) continue;
    // Where no item or setup is under way, what holds the thread is code that was only meant to stop one.
    if (question.urgent && slot.jobsIn(LOADING, CALLING, AWAITING).length === 0) warn(NOT_STOPPING);
    return void slot.retire(isUnexplained && !question.urgent ? { reason: 'stopped answering' } : {});
  }
}

function warnOfStarving(slot: WorkerSlot, jobs: SentJob[], elapsedMs: number): void {
  const otherStreamWaits = slot.finishing.size > 0 || jobs.some(({ stream }) => stream !== jobs[0].stream);
  const before = slot.starvedMs;
  slot.starvedMs = slot.stuck && jobs.length > 0 && otherStreamWaits ? before + elapsedMs : 0;
  if (before >= WARN_MS || slot.starvedMs < WARN_MS) return;
  warn(
    `One item has held a worker for ${WARN_MS / 1000} s while another stream waits. ` +
      'Give its stream a timeout, or its own threadPool.',
  );
}

function warnOfSlowLoad(sent: SentJob, elapsedMs: number): void {
  const before = sent.runMs;
  sent.runMs += elapsedMs;
  if (before >= WARN_MS || sent.runMs < WARN_MS) return;
  const { task } = sent.stream.plan.wire[sent.job.step + sent.signals[DEPTH]];
  const what = ('url' in task && task.url) || 'a task';
  warn(
    `A worker has been loading ${what} for ${WARN_MS / 1000} s. Check that its module's top level and setup finish.`,
  );
}
