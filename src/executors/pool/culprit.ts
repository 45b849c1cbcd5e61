import { ParallelError } from '../../codec/parallel-error.js';
import { indexAt, type Outcome } from '../../core/plan/job.js';
import {
  AWAITING,
  CALLING,
  DEPTH,
  LOADING,
  ORDINAL,
  PROGRESS,
  QUEUED,
  RECALLED,
  STATE,
} from '../../core/plan/signals.js';
import { IS_NODE } from '../../platform/build-flags.js';
import { timeoutError } from '../wire.js';
import { OUT_OF_MEMORY } from './types.js';
import type { Loss, PoolStream, SentJob, WorkerSlot } from './worker-slot.js';

/** A stream ends after this many deaths in a row that no item can be charged with. */
const MAX_UNEXPLAINED_DEATHS = 12;
/** A death while its task loads counts as this many. With more than this, the stream gets threads of its own. */
const LOAD_DEATH_WEIGHT = 4;

/**
 * Works out, from the signals of a thread that has gone, which item is to blame. Gives an outcome for each of its jobs.
 * `onUnexplained` is called if it died outside every item.
 */
export function findCulprit(slot: WorkerSlot, loss: Loss, onUnexplained: () => void): Map<SentJob, Outcome> {
  const jobs = [...slot.jobs.values()];
  const [holder] = slot.jobsIn(CALLING);
  const loading = slot.jobsIn(LOADING);
  // Any item that awaits may have been the one whose code was running. Those run again alone, where a death is plain.
  const candidates = holder ? [holder] : slot.jobsIn(AWAITING);
  // An uncaught error may also come from a timer that another stream left behind.
  const couldBeOthersTimer = loss.cause !== undefined && slot.streamsServed > 1;
  const isCertain = holder !== undefined || (candidates.length === 1 && loading.length === 0 && !couldBeOthersTimer);
  if (loss.reason && candidates.length === 0) {
    if (loading.length === 0) onUnexplained();
    countUnexplainedDeath(loading.length > 0 ? loading : jobs, loading.length > 0, slot, loss);
  }

  const outcomeOf = (sent: SentJob): Outcome => {
    const { signals, job, stream } = sent;
    const at = signals[PROGRESS];
    const written = stream.plan.wire[0].type.writesInPlace ? at : 0;
    const outcome: Outcome = { segments: written > 0 ? [{ count: written, values: [] }] : [], ms: 0, bytes: 0 };
    const isCandidate = candidates.includes(sent) && at < job.count;
    if (!sent.exact) {
      job.suspect ||= signals[STATE] !== QUEUED && signals[STATE] !== RECALLED;
    } else if (isCandidate && !isCertain) {
      job.suspect = true;
    } else if (loss.reason && isCandidate) {
      const error = died('while it ran this item', 'Fix what kills it, or use recover to skip such items', loss);
      outcome.lost = { at, error, depth: signals[DEPTH], ordinal: signals[ORDINAL] };
      if (IS_NODE) stream.filledHeap ||= loss.reason === OUT_OF_MEMORY;
    } else if (isCandidate && sent.overdueAt === at) {
      outcome.lost = { at, error: timeoutError(stream.timeout) };
    } else if (isCandidate) {
      job.suspect ||= !holder;
    }
    if (job.partition === undefined) return outcome;
    return stateLostOutcome(loss, outcome.lost && indexAt(job, at));
  };
  return new Map(jobs.map((sent) => [sent, outcomeOf(sent)]));
}

/**
 * The error for a stream with `partitionBy` that has lost a worker. Its items cannot run again without their state.
 * `culprit` is the index of the item that is to blame, if one is.
 */
function stateLost(loss: Loss, culprit?: number): ParallelError {
  const when = culprit === undefined ? '' : `at item ${culprit} `;
  const cause = loss.reason ? 'the cause' : 'the item that ran past its timeout or went on after its stream had ended';
  return died(`${when}with the state that it kept for partitionBy`, `Fix ${cause}, and resume from itemIndex`, loss);
}

/** Ends such a stream at the job's first item. */
export function stateLostOutcome(loss: Loss, culprit?: number): Outcome {
  const failure = { error: stateLost(loss, culprit), fatal: true, losesState: true };
  return { segments: [{ count: 0, values: [], failure }], ms: 0, bytes: 0 };
}

/** The same for a stream whose items have all been emitted by then. */
export function stateLostAtEnd(loss: Loss, { client }: PoolStream): ParallelError {
  return Object.assign(stateLost(loss), { itemIndex: client.received?.() });
}

/** A stream that keeps losing threads gets one to itself, and only a death there can end it. */
function countUnexplainedDeath(jobs: readonly SentJob[], whileLoading: boolean, slot: WorkerSlot, loss: Loss): void {
  for (const stream of new Set(jobs.map((sent) => sent.stream))) {
    stream.unexplainedDeaths += whileLoading ? LOAD_DEATH_WEIGHT : 1;
    if (stream.unexplainedDeaths > LOAD_DEATH_WEIGHT) {
      for (const sent of jobs) if (sent.stream === stream && !sent.dropped) sent.job.suspect = true;
    }
    if (stream.unexplainedDeaths < MAX_UNEXPLAINED_DEATHS || !slot.reservedFor || stream.closed) continue;
    const remedy = "Check the pool's options, and any timer or promise that a task leaves behind";
    stream.client.fail(
      whileLoading
        ? died('while it loaded the task', "Fix the module's top level, or setup", loss, 'ERR_TASK_LOAD')
        : died('again and again, outside any item', remedy, loss),
    );
  }
}

export function died(
  when: string,
  remedy: string,
  { reason, cause }: Loss = {},
  code: ParallelError['code'] = 'ERR_WORKER_DIED',
): ParallelError {
  const message = `A worker ${reason || 'was stopped'} ${when}. ${remedy}.`;
  return new ParallelError(code, message, cause === undefined ? {} : { cause });
}
