import { ParallelError } from '../../../codec/parallel-error.js';
import { packThrown } from '../../../codec/thrown.js';
import type { Executor } from '../../../core/jobs/executor.js';
import type { Job } from '../../../core/jobs/job.js';
import { isId, type Reply, type Result, type Ticket } from '../shared/protocol.js';
import { portableThrown, toBytes } from '../shared/values.js';
import { JobRefusal, readPlan, readSlice, readTicket } from './job-input.js';
import type { JobAddress, JobStore } from './job-store.js';
import { LocalStream, STREAM_ENDED } from './local-stream.js';
import { ReadWriteLock } from './read-write-lock.js';
import { resultOf, runSingly, runSlice } from './slice-runs.js';
import { StreamCache } from './stream-cache.js';

/** One lost worker is taken for an accident. After this many, the slice is searched for an item that kills them. */
const SEARCH_AFTER_STALLS = 2;
const MAX_STALLS = 8;

/** What is needed of a BullMQ job. */
export interface QueuedJob {
  readonly id?: string;
  readonly data: unknown;
  /** How often a worker has stopped renewing its lock. */
  readonly stalledCounter: number;
}

/** Runs the jobs that reach a worker, and replies to them. The only module that it ever runs is the one at `url`. */
export class JobHandler {
  private readonly streams = new StreamCache();
  private readonly lock = new ReadWriteLock();
  private readonly running = new Map<string, Promise<void>>();

  constructor(
    private readonly store: JobStore,
    private readonly pool: Executor,
    private readonly url: string,
    private readonly concurrency: number,
  ) {}

  get isBusy(): boolean {
    return this.running.size > 0;
  }

  /** Rejects for a job that it refuses, after telling the client if the job names one. */
  async handle({ id, data, stalledCounter }: QueuedJob): Promise<void> {
    const { client, stream } = Object(data) as Partial<Ticket>;
    if (!isId(id) || !isId(client) || !isId(stream)) throw new JobRefusal('It has expired, or its ids are not valid.');
    // A job whose lock ran out in an outage may come back to the worker that is still running it.
    let run = this.running.get(id);
    if (!run) {
      run = this.runAndReply({ id, client, stream }, data, stalledCounter).finally(() => this.running.delete(id));
      this.running.set(id, run);
    }
    await run;
  }

  closeEndedStreams(): Promise<void> {
    return this.streams.closeEnded((id) => this.store.hasStream(id));
  }

  private async runAndReply(address: JobAddress, data: unknown, stalls: number): Promise<void> {
    const { id } = address;
    try {
      const result = await this.run(address, readTicket(data, this.url), stalls);
      await this.store.reply(address, toBytes({ id, ...result } satisfies Reply));
    } catch (error) {
      // If the client is still there after all, it sends the job again.
      if (error === STREAM_ENDED) return;
      const reply: Reply =
        error instanceof JobRefusal
          ? { id, refusal: error.message }
          : { id, failure: portableThrown(packThrown(error)) };
      await this.store.replyWithError(address, toBytes(reply));
      throw error;
    }
  }

  private async run(address: JobAddress, ticket: Ticket, stalls: number): Promise<Result> {
    const { bytes, position } = await this.store.readSlice(address);
    if (!bytes) throw STREAM_ENDED;
    const { job, hasKilledProcess } = readSlice(bytes);
    if (isPositionIn(job, position)) return processLostAt(position);
    if (stalls >= MAX_STALLS) throw processLostError(`each of the ${stalls} times that one slice was taken`);

    const mustSearch = hasKilledProcess || stalls >= SEARCH_AFTER_STALLS;
    return this.streams.use(
      ticket.stream,
      () => this.openStream(ticket),
      (stream) =>
        mustSearch
          ? this.lock.exclusive(() => this.search(address, stream, job))
          : this.lock.shared(async () => resultOf(stream, job, await runSlice(stream, job))),
    );
  }

  /** Notes each item in Redis before it runs, so that if one kills this process, the next worker knows which. */
  private async search(address: JobAddress, stream: LocalStream, job: Job): Promise<Result> {
    const outcome = await runSingly(stream, job, (position) => this.store.notePosition(address, position));
    await this.store.clearPosition(address);
    return resultOf(stream, job, job.whole ? await runSlice(stream, job) : outcome);
  }

  private async openStream(ticket: Ticket): Promise<LocalStream> {
    const bytes = await this.store.readPlan(ticket.stream);
    if (!bytes) throw STREAM_ENDED;
    return new LocalStream(this.pool, readPlan(bytes, this.url, ticket.export), this.concurrency);
  }
}

function isPositionIn(job: Job, position: number | undefined): position is number {
  return position !== undefined && Number.isInteger(position) && position >= 0 && position < job.count;
}

function processLostAt(position: number): Result {
  const thrown = packThrown(processLostError('while it ran this item'));
  return { segments: [], ms: 0, lost: { at: position, thrown }, suspect: false, deadly: true };
}

function processLostError(when: string): ParallelError {
  const message = `A worker's whole process was lost ${when}. Look in the workers' logs for what kills it.`;
  return new ParallelError('ERR_WORKER_DIED', message);
}
