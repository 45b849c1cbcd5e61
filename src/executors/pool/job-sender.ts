import { ParallelError } from '../../codec/parallel-error.js';
import { countFinished, type Job, type Outcome } from '../../core/jobs/job.js';
import type { RunReply, RunRequest } from '../../worker/run/protocol.js';
import { QUEUED, RECALLED, STATE } from '../../worker/run/signals.js';
import { decodeOutcome, encodeItems, failedOutcome, timeoutError } from '../wire.js';
import type { Cursor, SentJob, Lane, Platform, Stream } from './types.js';

/** Each job's signals have cache lines to themselves, because its worker writes one at every item. */
const SIGNAL_BYTES = 128;
const SPARE_SIGNALS = 256;

/** Sends jobs to seats, and turns their replies into outcomes. Where a job goes is the pool's business. */
export class JobSender {
  private ids = 0;
  private readonly spare: Int32Array[] = [];

  /** `landed` is called once for each flight whose seat survives, with no outcome if the flight was dropped. */
  constructor(
    private readonly platform: Platform,
    private readonly landed: (flight: SentJob, outcome?: Outcome) => void,
  ) {}

  /** Returns an outcome instead if the job fails before it can be sent. */
  launch(stream: Stream, job: Job, lane: Lane): Outcome | undefined {
    const { seat } = lane;
    const { sharesMemory, codec } = this.platform;
    const cursor = job.cursor as Cursor | undefined;
    const resumes = cursor?.seat === seat;
    if (cursor) stream.paused--;
    if (cursor && cursor.spentMs > (stream.timeout ?? Infinity)) {
      if (resumes) seat.ask({ type: 'abandon', stream: stream.id, job: cursor.job, at: 0 }, true);
      return failedOutcome(timeoutError(stream.timeout));
    }
    const transfer: ArrayBuffer[] = [];
    const load =
      resumes || stream.plan.kernel === 'inPlace'
        ? { items: undefined, count: job.count }
        : encodeItems(job, transfer, codec);
    if ('segments' in load) return load;

    const id = this.ids++;
    const signals =
      this.spare.pop()?.fill(0) ??
      (sharesMemory ? new Int32Array(new SharedArrayBuffer(SIGNAL_BYTES), 0, 3) : new Int32Array(3));
    const exact = sharesMemory || stream.timeout !== undefined || job.suspect === true;
    const flight: SentJob = {
      id,
      job,
      stream,
      lane,
      signals,
      exact,
      dropped: false,
      seenAt: -1,
      itemMs: spentMs(job, lane),
      runMs: 0,
    };
    lane.flights.push(flight);
    stream.lanes.add(lane);
    seat.flights.set(id, flight);
    seat.introduce(stream);
    const { start, stride, skip, budgetMs, budgetBytes } = job;
    const request: RunRequest = {
      type: 'run',
      stream: stream.id,
      job: id,
      lane: lane.id,
      start,
      stride,
      skip,
      budgetMs,
      budgetBytes,
      items: load.items,
      count: load.count,
      cursor: resumes ? cursor.job : undefined,
      signals: sharesMemory ? signals : exact,
    };
    seat.send(
      request,
      transfer,
      (reply) => this.land(flight, () => this.read(flight, reply)),
      (error) => this.land(flight, () => refused(error)),
    );
    return undefined;
  }

  /** Takes back a job that has not begun. Its worker will pass over it. */
  recall(flight: SentJob): boolean {
    if (!this.platform.sharesMemory || Atomics.compareExchange(flight.signals, STATE, QUEUED, RECALLED) !== QUEUED)
      return false;
    this.drop(flight);
    return true;
  }

  /** Frees a flight's place in its lane. */
  drop(flight: SentJob): void {
    const { lane, stream } = flight;
    if (flight.dropped) return;
    flight.dropped = true;
    lane.flights.splice(lane.flights.indexOf(flight), 1);
    if (lane.flights.length === 0) stream.lanes.delete(lane);
  }

  private land(flight: SentJob, read: () => Outcome): void {
    let outcome: Outcome | undefined;
    try {
      if (!flight.dropped) outcome = read();
    } catch (error) {
      outcome = failedOutcome(error, true);
    }
    this.drop(flight);
    flight.lane.seat.flights.delete(flight.id);
    if (this.spare.length < SPARE_SIGNALS) this.spare.push(flight.signals);
    this.landed(flight, outcome);
  }

  private read({ id, job, stream, lane, overdueAt }: SentJob, reply: RunReply | undefined): Outcome {
    const { segments = [], ms = 0, paused, abandoned } = reply ?? {};
    const outcome = decodeOutcome(segments, ms, this.platform.codec);
    stream.prepared?.checkUnchanged?.(true);
    const done = countFinished(segments);
    if (paused) {
      stream.paused++;
      // An overdue item has been told to give up, so its generator cannot be resumed.
      const spent = overdueAt === done ? Infinity : done === 0 ? spentMs(job, lane) + ms : 0;
      outcome.cursor = { seat: lane.seat, job: id, spentMs: spent } satisfies Cursor;
    }
    if (abandoned && overdueAt === done) outcome.lost = { at: done, error: timeoutError(stream.timeout) };
    else if (!paused) job.suspect = false;
    stream.strikes = 0;
    return outcome;
  }
}

/** How long a job's first item has run already. A generator that has lost its thread starts again, and so does its clock. */
function spentMs(job: Job, lane: Lane): number {
  const cursor = job.cursor as Cursor | undefined;
  return cursor?.seat === lane.seat ? cursor.spentMs : 0;
}

/** For a job that the codec passed and the platform would not send. */
function refused(cause: unknown): Outcome {
  return failedOutcome(
    new ParallelError('ERR_NOT_CLONEABLE', `A slice cannot be sent: ${String(cause)}. Send plain data.`, { cause }),
    true,
  );
}
