import { ParallelError } from '../../../codec/parallel-error.js';
import { packThrown } from '../../../codec/thrown.js';
import type { Executor } from '../../../core/plan/executor.js';
import type { Job } from '../../../core/plan/job.js';
import { isId, NEWEST_VERSION } from '../common/protocol.js';
import type { Reply, Result, StoredFollower, Ticket } from '../common/protocol.js';
import { hasObjectWithoutPrototype, portableThrown, toBytes } from '../common/values.js';
import { JobRefusal, readPlan, readSlice, readTicket } from './job-input.js';
import type { JobAddress, JobStore } from './job-store.js';
import { LocalStream, STREAM_ENDED } from './local-stream.js';
import { ReadWriteLock } from './read-write-lock.js';
import { packResult } from './result-packing.js';
import { runSingly, runSlice, withFollowers } from './slice-run.js';
import { StreamCache, type AcquiredStream } from './stream-cache.js';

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

export interface HandlerOptions {
  /** Of the module to serve, which is the only one that is ever run. */
  url: string;
  /** How many slices run at once. */
  concurrency: number;
  log(message: string): void;
}

/** Runs the jobs that reach a worker, and replies to them. */
export class JobHandler {
  private readonly streams = new StreamCache();
  private readonly lock = new ReadWriteLock();
  private readonly running = new Map<string, Promise<void>>();
  private readonly loggedStreams = new WeakSet<LocalStream>();

  constructor(
    private readonly store: JobStore,
    private readonly pool: Executor,
    private readonly options: HandlerOptions,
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
      const result = await this.run(address, readTicket(data, this.options.url), stalls);
      await this.store.reply(address, toBytes({ id, workerVersion: NEWEST_VERSION, ...result } satisfies Reply));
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
    const { job, fusion, hasKilledProcess } = readSlice(bytes);
    if (isPositionIn(job, position)) return processLostAt(position);
    if (stalls >= MAX_STALLS) throw processLostError(`each of the ${stalls} times that one slice was taken`);

    const mustSearch = hasKilledProcess || stalls >= SEARCH_AFTER_STALLS;
    const leader = await this.acquire(ticket);
    // A search runs the stage alone, so that a later stage's item is never blamed on this one.
    const followers = fusion && !mustSearch ? await this.acquireFollowers(fusion.followers) : [];
    const { stream } = leader;
    const stages = [leader, ...followers].map((each) => each.stream);
    try {
      const result = mustSearch
        ? await this.lock.exclusive(() => this.search(address, stream, job))
        : await this.lock.shared(async () => {
            const fusedJob = withFollowers(job, stages, fusion);
            return packResult(stream, fusedJob, await runSlice(stages, fusedJob));
          });
      if (ticket.clientVersion === undefined) this.logIfPrototypesAreGained(stream, result);
      return result;
    } finally {
      for (const { release } of [leader, ...followers]) release();
    }
  }

  /** Notes each item in Redis before it runs, so that if one kills this process, the next worker knows which. */
  private async search(address: JobAddress, stream: LocalStream, job: Job): Promise<Result> {
    const outcome = await runSingly(stream, job, (position) => this.store.notePosition(address, position));
    await this.store.clearPosition(address);
    return packResult(stream, job, job.whole ? await runSlice([stream], job) : outcome);
  }

  private acquire({ stream: id, export: name }: StoredFollower): Promise<AcquiredStream> {
    return this.streams.acquire(id, async () => {
      const bytes = await this.store.readPlan(id);
      if (!bytes) throw STREAM_ENDED;
      return new LocalStream(this.pool, readPlan(bytes, this.options.url, name), this.options.concurrency);
    });
  }

  /** Stops at the first that cannot be opened. That stage gets ordinary items, and its own jobs say what is wrong. */
  private async acquireFollowers(followers: StoredFollower[]): Promise<AcquiredStream[]> {
    const acquired: AcquiredStream[] = [];
    for (const follower of followers) {
      const next = await this.acquire(follower).catch(() => undefined);
      if (!next) break;
      acquired.push(next);
    }
    return acquired;
  }

  /** Such results have always reached a client of the first version with a prototype, so they are not refused. */
  private logIfPrototypesAreGained(stream: LocalStream, { segments }: Result): void {
    if (this.loggedStreams.has(stream) || !segments.some(({ values }) => hasObjectWithoutPrototype(values))) return;
    this.loggedStreams.add(stream);
    this.options.log(
      'A result has no prototype, and will gain one at its client, which runs an earlier release of rxjs-parallel. ' +
        'Upgrade the client.',
    );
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
