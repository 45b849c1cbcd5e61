import { moving, pack } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { countFinished, type Job, type Outcome } from '../../core/plan/job.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import type { RunReply, RunRequest } from '../../worker/run/protocol.js';
import { CELLS, QUEUED, RECALLED, STATE } from '../../core/plan/signals.js';
import { decodeOutcome, encodeItems, failedOutcome, timeoutError } from '../wire.js';
import { noteReply } from './closures.js';
import { died } from './culprit.js';
import type { Platform } from './types.js';
import type { Cursor, Lane, PoolStream, SentJob, WorkerSlot } from './worker-slot.js';

/** Each job's signals have cache lines to themselves, because its worker writes one at every item. */
const SIGNAL_BYTES = 128;
const MAX_SPARE_SIGNALS = 256;
const RARE_FIELDS = ['handBackAt', 'endsAt', 'skip', 'deadly'] as const;

/** Sends jobs to slots, and turns their replies into outcomes. */
export class JobSender {
  private ids = 0;
  private readonly spareSignals: Int32Array[] = [];

  /** `replied` is called once for each job whose thread survives, with no outcome if the job was dropped. */
  constructor(
    private readonly platform: Platform,
    private readonly replied: (sent: SentJob, outcome?: Outcome) => void,
  ) {}

  /** Returns an outcome if the job fails before it is sent, and `'later'` if it has to wait for the closure. */
  send(stream: PoolStream, job: Job, lane: Lane): Outcome | 'later' | undefined {
    const { slot } = lane;
    const { sharesMemory } = this.platform;
    const cursor = job.cursor as Cursor | undefined;
    const resumes = cursor?.slot === slot;
    if (cursor) countPaused(stream, cursor.slot, -1);
    if (cursor && cursor.spentMs > (stream.timeout ?? Infinity)) {
      if (resumes) slot.ask({ type: 'abandon', stream: stream.id, job: cursor.job, at: 0 }, true);
      return failedOutcome(timeoutError(stream.timeout));
    }
    if (job.isMoved && !resumes)
      return failedOutcome(died('with this item, which was moved to it', 'Do without transfer: true'));
    const { codec, movesItems } = stream.plan;
    const transfer: ArrayBuffer[] = [];
    const workerHasItems = resumes || stream.plan.wire[0].type.writesInPlace;
    const load = workerHasItems
      ? { items: undefined, count: job.count }
      : encodeItems(job, transfer, movesItems ? moving(codec) : codec);
    if (!('items' in load)) return load;
    if (IS_NODE && stream.plan.closure?.pending && !cursor) return 'later';

    job.isMoved = movesItems;
    const id = this.ids++;
    const signals = this.newSignals();
    const exact =
      sharesMemory || movesItems || stream.timeout !== undefined || job.suspect === true || job.lastTry === true;
    const itemMs = spentMs(job, lane);
    const sent: SentJob = { id, job, stream, lane, signals, exact, dropped: false, seenAt: -1, itemMs, runMs: 0 };
    lane.jobs.push(sent);
    stream.lanes.add(lane);
    slot.jobs.set(id, sent);
    slot.open(stream);
    const request: RunRequest = {
      type: 'run',
      stream: stream.id,
      job: id,
      lane: lane.id,
      step: job.step,
      start: job.start,
      stride: job.stride,
      count: load.count,
      budgetMs: job.budgetMs,
      budgetBytes: job.budgetBytes,
      items: load.items,
      signals: sharesMemory ? signals : exact,
    };
    if (resumes) request.cursor = cursor.job;
    else if (job.indexes) request.indexes = pack(job.indexes, job.offset, job.offset + load.count, transfer);
    // Only the fields that are set are sent, since each has a cost.
    for (const key of RARE_FIELDS) if (job[key]) Object.assign(request, { [key]: job[key] });
    slot.send(
      request,
      transfer,
      (reply) => this.receive(sent, () => this.readReply(sent, reply)),
      (error) => this.receive(sent, () => unsendable(error)),
    );
    return undefined;
  }

  /** Takes back a job that has not begun. Its worker will pass over it. */
  recall(sent: SentJob): boolean {
    const recalled =
      this.platform.sharesMemory && Atomics.compareExchange(sent.signals, STATE, QUEUED, RECALLED) === QUEUED;
    if (recalled) this.drop(sent);
    return recalled;
  }

  /** Frees a job's place in its lane. */
  drop(sent: SentJob): void {
    const { lane, stream } = sent;
    if (sent.dropped) return;
    sent.dropped = true;
    lane.jobs.splice(lane.jobs.indexOf(sent), 1);
    if (lane.jobs.length === 0) stream.lanes.delete(lane);
  }

  private newSignals(): Int32Array {
    const spare = this.spareSignals.pop();
    if (spare) return spare.fill(0);
    return this.platform.sharesMemory
      ? new Int32Array(new SharedArrayBuffer(SIGNAL_BYTES), 0, CELLS)
      : new Int32Array(CELLS);
  }

  private receive(sent: SentJob, read: () => Outcome): void {
    let outcome: Outcome | undefined;
    try {
      if (!sent.dropped) outcome = read();
    } catch (error) {
      outcome = failedOutcome(error, true);
    }
    this.drop(sent);
    sent.lane.slot.jobs.delete(sent.id);
    if (this.spareSignals.length < MAX_SPARE_SIGNALS) this.spareSignals.push(sent.signals);
    this.replied(sent, outcome);
  }

  private readReply(sent: SentJob, reply: RunReply = { segments: [], ms: 0 }): Outcome {
    const { id, job, stream, lane, overdueAt } = sent;
    const { segments, ms, skip, abandoned } = reply;
    const outcome = decodeOutcome(segments, ms, stream.plan.codec);
    if (HAS_CLOSURES) noteReply(stream, lane.slot, reply, outcome.segments);
    const done = countFinished(segments);
    outcome.waitedMs = reply.waitedMs;
    outcome.unpackMs! += reply.unpackMs ?? 0;
    outcome.skip = skip;
    outcome.declined = reply.declined;
    if (skip) {
      const itemMs = done === 0 ? spentMs(job, lane) + ms : 0;
      countPaused(stream, lane.slot, 1);
      // An overdue item has been told to give up, so its generator cannot be resumed.
      outcome.cursor = { slot: lane.slot, job: id, spentMs: overdueAt === done ? Infinity : itemMs } satisfies Cursor;
    }
    if (abandoned && overdueAt === done) outcome.lost = { at: done, error: timeoutError(stream.timeout) };
    else if (!skip) job.suspect = false;
    stream.unexplainedDeaths = 0;
    return outcome;
  }
}

function countPaused(stream: PoolStream, slot: WorkerSlot, change: number): void {
  stream.pausedJobs += change;
  slot.pausedJobs += change;
}

/**
 * How long a job's first item has run already. A generator that has lost its thread starts again, as does its clock.
 */
function spentMs(job: Job, lane: Lane): number {
  const cursor = job.cursor as Cursor | undefined;
  return cursor?.slot === lane.slot ? cursor.spentMs : 0;
}

/** For a job that the codec passed and the platform would not send. */
function unsendable(cause: unknown): Outcome {
  const message = `A slice cannot be sent: ${String(cause)}. Send plain data.`;
  return failedOutcome(new ParallelError('ERR_NOT_CLONEABLE', message, { cause }), true);
}
