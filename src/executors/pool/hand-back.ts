import { CALLING, GO_ON, PROGRESS, STATE, STOP, YIELD } from '../../core/plan/signals.js';
import type { PoolStream, SentJob } from './worker-slot.js';

/** Less work than this is not worth handing back to be shared. */
const MIN_HAND_BACK_MS = 2;
/** How long a job is watched to learn its pace. */
const WATCH_MS = 1;

/**
 * A thread has nothing to do. Unless new items come meanwhile, asks the stream's job that has most left to hand that
 * back. It goes by the pace over the next moment, because a late job has often met dearer items than it began with.
 */
export function askForHandBack(stream: PoolStream): void {
  if (stream.handBackTimer !== undefined || stream.lanes.size === 0) return;
  const watched = [...stream.lanes].map(({ jobs: [sent] }) => ({ sent, from: sent.signals[PROGRESS] }));
  stream.handBackTimer = setTimeout(() => {
    stream.handBackTimer = undefined;
    const times = watched.map(({ sent, from }) => timeLeftMs(sent, from));
    const longestMs = Math.max(...times);
    const stillIdle = stream.lanes.size < stream.concurrency;
    if (stillIdle && longestMs >= MIN_HAND_BACK_MS) watched[times.indexOf(longestMs)].sent.signals[STOP] = YIELD;
  }, WATCH_MS);
}

/**
 * How long a job that was on the item `from` needs for the items after its present one, or 0 if it cannot hand back.
 */
function timeLeftMs({ job, signals, dropped }: SentJob, from: number): number {
  const isRunning = !dropped && signals[STOP] === GO_ON && signals[STATE] >= CALLING;
  const canHandBack = isRunning && job.budgetMs < Infinity && job.partition === undefined;
  const at = signals[PROGRESS];
  return canHandBack && at >= from ? (WATCH_MS * (job.count - at - 1)) / (at - from + 1) : 0;
}
