import { ParallelError } from '../../codec/parallel-error.js';
import type { Client } from '../../core/plan/executor.js';
import type { Job } from '../../core/plan/job.js';
import type { Teardowns } from '../../core/plan/teardowns.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import type { Environment, OpenRequest, Request, RunReply } from '../../worker/run/protocol.js';
import { CANCELLED, STATE, STOP } from '../../core/plan/signals.js';
import type { StreamPlan } from './stream-plan.js';
import type { Platform, Thread } from './types.js';

// A pool's state: its threads, its streams, and the jobs that link the two.

/** A session, as the pool sees it. */
export interface PoolStream {
  readonly id: number;
  readonly plan: StreamPlan;
  readonly client: Client;
  readonly concurrency: number;
  readonly timeout?: number;
  readonly teardowns: Teardowns;
  /** Jobs that have no lane yet. */
  readonly queue: Job[];
  /** Never more than `concurrency`, and none is empty. */
  readonly lanes: Set<Lane>;
  /** Under `partitionBy`: the slot that keeps each partition's state. */
  readonly partitionSlots: WorkerSlot[];
  /** Grows with each worker that dies under it with no item to blame, until it has an answer. */
  unexplainedDeaths: number;
  /** Set when one of its items has been blamed for a full heap. */
  filledHeap?: boolean;
  /** How many of its generators are paused at workers. */
  pausedJobs: number;
  /** Of its teardowns and last checks at the single-use slots that it has left. Completion waits for these too. */
  readonly earlyFinishes: Promise<void>[];
  /** The slots that have not compared all of its closure since their last job. */
  readonly unchecked: Set<WorkerSlot>;
  /** Runs while its jobs are watched for one to hand items back. */
  handBackTimer?: ReturnType<typeof setTimeout>;
  closed: boolean;
}

/** A stream's place at one worker: a job that may run, and perhaps one that waits behind it. */
export interface Lane {
  readonly id: number;
  readonly slot: WorkerSlot;
  readonly jobs: SentJob[];
}

/** A paused generator: where it is, and how long its item has run. */
export interface Cursor {
  readonly slot: WorkerSlot;
  readonly job: number;
  readonly spentMs: number;
}

/** A job that a worker has been sent, until its reply comes. */
export interface SentJob {
  readonly id: number;
  readonly job: Job;
  readonly stream: PoolStream;
  readonly lane: Lane;
  readonly signals: Int32Array;
  /** False if `signals` do not follow every item. */
  readonly exact: boolean;
  /** True once nobody waits for its outcome: it was recalled, or its stream has closed. */
  dropped: boolean;
  /** The item that the watchdog last saw it on, and for how long. */
  seenAt: number;
  itemMs: number;
  /** The time since it began or last yielded. */
  runMs: number;
  /** The item that has run out of time, if one has. */
  overdueAt?: number;
}

/** Why a thread has gone: it died, for a `reason`, or else the pool stopped it. */
export interface Loss {
  readonly reason?: string;
  readonly cause?: unknown;
}

export interface SlotEvents {
  /** The slot takes no more jobs. */
  retiring(slot: WorkerSlot): void;
  /** Its thread has stopped, and the signals of its jobs are final. */
  lost(slot: WorkerSlot, loss: Loss): void;
}

/** A request that a free thread answers at once. */
export interface Question {
  /** True if it stops code that may be what holds the thread. */
  readonly urgent: boolean;
  /** How long it has gone unanswered, and how much of that no wanted work accounts for. */
  ageMs: number;
  unexcusedMs: number;
}

/** One thread of a pool, with what has been sent to it. */
export class WorkerSlot {
  /** In the order in which they were sent. */
  readonly jobs = new Map<number, SentJob>();
  /** The streams whose plans it has, and those whose `teardown` it has yet to finish. */
  readonly streams = new Set<PoolStream>();
  readonly owedTeardowns = new Set<PoolStream>();
  /** How many streams it has ever had. Each may have left a timer behind. */
  streamsServed = 0;
  /** How many generators, of any stream, are paused in it. */
  pausedJobs = 0;
  /** Those that are not yet answered, oldest first. */
  readonly questions = new Set<Question>();
  /** For each `finish` request that is not yet answered: what takes its reply. */
  readonly finishing = new Set<(reply?: RunReply) => void>();
  /** True once the time zone has changed. It then takes only the jobs that are tied to it. */
  isOutdated = false;
  /** True while one item has held the thread for long. */
  stuck = false;
  /** The oldest job at the watchdog's last look, and how long one stream has kept another from the thread. */
  oldestJob?: number;
  starvedMs = 0;
  /** Both are set once it is retired. The promise resolves when its thread has stopped. */
  loss?: Loss;
  retired?: Promise<void>;
  /** How many tables of each stream's closure it has. */
  private readonly tablesSent = new WeakMap<PoolStream, number>();
  private stopped = false;
  /** The last that it was sent. */
  private environment?: Environment;
  private idleTimer?: ReturnType<typeof setTimeout>;
  private readonly thread: Thread;

  /** A slot that is `reservedFor` a stream runs nothing else. With `singleUse`, it is there for one job. */
  constructor(
    private readonly platform: Platform,
    private readonly events: SlotEvents,
    readonly reservedFor?: PoolStream,
    readonly singleUse = false,
  ) {
    this.thread = platform.spawn({
      died: (reason, cause) => void this.retire({ reason, cause }),
      signalled: (job, cells) => this.jobs.get(job)?.signals.set(cells),
    });
  }

  get awaitsReplies(): boolean {
    return this.jobs.size + this.questions.size + this.finishing.size > 0;
  }

  jobsIn(...states: number[]): SentJob[] {
    return [...this.jobs.values()].filter(({ signals }) => states.includes(signals[STATE]));
  }

  /**
   * Replies are passed on until the thread has stopped. Rejections are ignored once it is retired, which causes them.
   */
  send(
    request: Request,
    transfer: ArrayBuffer[],
    answered: (reply?: RunReply) => void,
    unsent: (error: unknown) => void,
  ): void {
    if (this.retired) return;
    this.thread.call(request, transfer).then(
      (reply) => this.stopped || answered(reply),
      (error) => this.retired ?? unsent(error),
    );
  }

  /** Sends what the thread lacks of the stream's plan and closure. */
  open(stream: PoolStream): void {
    const { wire: steps, closure, hasTeardown } = stream.plan;
    const unsent = (cause: unknown): void => {
      const message = `The context cannot be copied: ${String(cause)}. Pass plain data.`;
      stream.client.fail(new ParallelError('ERR_NOT_CLONEABLE', message, { cause }));
    };
    if (this.streams.has(stream)) {
      const tables = HAS_CLOSURES && closure?.ready.slice(this.tablesSent.get(stream));
      if (!tables || tables.length === 0) return;
      this.tablesSent.set(stream, closure!.ready.length);
      return this.send({ type: 'tables', stream: stream.id, tables }, [], () => undefined, unsent);
    }
    clearTimeout(this.idleTimer);
    this.streams.add(stream);
    this.streamsServed++;
    if (hasTeardown) this.owedTeardowns.add(stream);
    const request: OpenRequest = { type: 'open', stream: stream.id, steps, base: this.platform.base };
    if (HAS_CLOSURES && closure) this.tablesSent.set(stream, (request.tables = [...closure.ready]).length);
    if (IS_NODE && stream.plan.environment !== this.environment)
      request.environment = this.environment = stream.plan.environment;
    this.send(request, [], () => undefined, unsent);
  }

  /** Sends a request whose answer the watchdog waits for. */
  ask(request: Request, urgent: boolean, answered?: () => void): void {
    const question = { urgent, ageMs: 0, unexcusedMs: 0 };
    const done = (): void => {
      this.questions.delete(question);
      answered?.();
    };
    this.questions.add(question);
    this.send(request, [], done, done);
  }

  /**
   * Has the thread run the stream's `teardown` and last checks, however long that takes. With no thread, it gives
   * nothing.
   */
  finish(stream: PoolStream): Promise<RunReply | undefined> {
    return new Promise((resolve) => {
      if (this.stopped) return resolve(undefined);
      const done = (reply?: RunReply): void => {
        this.finishing.delete(done);
        this.owedTeardowns.delete(stream);
        resolve(reply);
      };
      this.finishing.add(done);
      this.send({ type: 'finish', stream: stream.id }, [], done, () => done());
    });
  }

  /** If it has no stream, retires it after `idleTimeout`, unless one comes first. */
  retireWhenIdle(idleTimeout: number): void {
    const ms = IS_NODE && this.isOutdated ? 0 : idleTimeout;
    const isIdle = (): boolean => this.streams.size + this.owedTeardowns.size === 0 && !this.awaitsReplies;
    clearTimeout(this.idleTimer);
    if (ms === Infinity || this.retired || this.streams.size > 0) return;
    this.idleTimer = setTimeout(() => (isIdle() ? void this.retire() : this.retireWhenIdle(ms)), ms);
    // An idle pool keeps no process alive.
    this.idleTimer.unref?.();
  }

  retire(loss: Loss = {}): Promise<void> {
    if (this.retired) return this.retired;
    clearTimeout(this.idleTimer);
    for (const { signals } of this.jobs.values()) signals[STOP] = CANCELLED;
    this.loss = loss;
    this.retired = this.thread.kill().then(() => {
      this.stopped = true;
      this.events.lost(this, loss);
      // A teardown that was under way fails. The others are missed.
      for (const done of this.finishing) done();
      for (const { teardowns } of this.owedTeardowns) teardowns.missed(loss.reason);
      this.owedTeardowns.clear();
    });
    this.events.retiring(this);
    return this.retired;
  }
}
