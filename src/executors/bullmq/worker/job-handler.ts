import { ParallelError } from '../../../codec/parallel-error.js';
import { packThrown, unpackThrown, type PackedThrown } from '../../../codec/thrown.js';
import type { Executor } from '../../../core/plan/executor.js';
import type { Job, Outcome } from '../../../core/plan/job.js';
import { READ } from '../../../steps/types.js';
import { isId, NEWEST_VERSION } from '../common/protocol.js';
import type { Reply, Result, StoredFollower, StoredFusion, Ticket } from '../common/protocol.js';
import type { SharedFolder } from '../common/shared-folder.js';
import { hasObjectWithoutPrototype, portableThrown, toBytes } from '../common/values.js';
import { blocksOf, JobRefusal, readSlice, readStep, readTicket, type StoredStep } from './job-input.js';
import type { JobAddress, JobStore } from './job-store.js';
import { LocalStream, STREAM_ENDED } from './local-stream.js';
import { OpenedParts } from './opened-parts.js';
import { ReadWriteLock } from './read-write-lock.js';
import { packResult } from './result-packing.js';
import { runSingly, runSlice, withOwnStepAlone } from './slice-run.js';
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
  /** The only folder whose files are read. */
  folder?: SharedFolder;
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
    const { job: slice, fusion, hasKilledProcess } = readSlice(bytes);
    if (isPositionIn(slice, position)) return processLostAt(position);
    if (stalls >= MAX_STALLS) throw processLostError(`each of the ${stalls} times that one slice was taken`);

    const mustSearch = hasKilledProcess || stalls >= SEARCH_AFTER_STALLS;
    const { stream, step, release } = await this.acquirePlan(ticket, fusion);
    const isNested = (ticket.clientVersion ?? 0) < NEWEST_VERSION;
    const own = stream.plan.steps[step];
    const parts = own.type === READ ? new OpenedParts(this.options.folder) : undefined;
    try {
      if (parts && !(await parts.addAll(blocksOf(slice, own)))) {
        return { segments: [], ms: 0, reports: parts.reports, suspect: false, deadly: false };
      }
      const handBackAt = isNested ? Infinity : fusion?.handBackAt;
      const job = { ...slice, step, items: parts?.blocks ?? slice.items, handBackAt };
      const runAndPack = async (run: (job: Job) => Promise<Outcome>, each: Job): Promise<Result> =>
        packResult(stream, each, await run(each), isNested);
      const runWhole = (each: Job): Promise<Result> => runAndPack(() => runSlice(stream, each), each);
      // A search runs the step alone, so that a later step's item is never blamed on this one.
      const result = mustSearch
        ? await this.lock.exclusive(() =>
            runAndPack((each) => this.search(address, stream, each), withOwnStepAlone(job)),
          )
        : await this.lock.shared(async () => {
            const alone = isNested && fusion?.eager === false ? await runWhole(withOwnStepAlone(job)) : undefined;
            return alone && !holdsUnsentValue(alone) ? alone : runWhole(job);
          });
      if (ticket.clientVersion === undefined) this.logIfPrototypesAreGained(stream, result);
      return { ...result, reports: parts?.reports };
    } finally {
      release();
      await parts?.close();
    }
  }

  /** Notes each item in Redis before it runs, so that if one kills this process, the next worker knows which. */
  private async search(address: JobAddress, stream: LocalStream, job: Job): Promise<Outcome> {
    const outcome = await runSingly(stream, job, (position) => this.store.notePosition(address, position));
    await this.store.clearPosition(address);
    return job.whole ? runSlice(stream, job) : outcome;
  }

  /** Where another step cannot be opened, the job's own runs alone. That other step's jobs then say what is wrong. */
  private async acquirePlan(own: StoredFollower, fusion?: StoredFusion): Promise<AcquiredStream & { step: number }> {
    const { leaders = [], followers = [], indexed = 0 } = fusion ?? {};
    const whole = fusion && (await this.acquire([...leaders, own, ...followers], indexed).catch(() => undefined));
    return whole ? { ...whole, step: leaders.length } : { ...(await this.acquire([own], 0)), step: 0 };
  }

  private acquire(stored: StoredFollower[], indexed: number): Promise<AcquiredStream> {
    const { url, concurrency } = this.options;
    const read = async ({ stream: id, export: name }: StoredFollower, place: number): Promise<StoredStep> => {
      const bytes = await this.store.readPlan(id);
      if (!bytes) throw STREAM_ENDED;
      return readStep(bytes, url, name, place < indexed);
    };
    const ids = stored.map(({ stream }) => stream);
    return this.streams.acquire(ids, async () => {
      const steps = await Promise.all(stored.map(read));
      return new LocalStream(this.pool, { steps, timeout: steps[0].timeout }, concurrency);
    });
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

function holdsUnsentValue({ segments }: Result): boolean {
  const codeOf = (thrown: PackedThrown): unknown => (Object(unpackThrown(thrown)) as ParallelError).code;
  return segments.some(({ failure }) => failure && codeOf(failure.thrown) === 'ERR_NOT_CLONEABLE');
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
