import type { FastCodec } from '../../codec/pack.js';
import type { Client } from '../../core/jobs/executor.js';
import type { PreparedTask } from '../../core/jobs/task-source.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import type { Job } from '../../core/jobs/job.js';
import type { Request, RunReply, WirePlan } from '../../worker/run/protocol.js';
import type { WorkerSlot } from './worker-slot.js';

/** One worker, on any platform. It is never restarted: a seat that loses its thread is replaced. */
export interface Thread {
  /** Rejects if the request cannot be sent. If the thread dies, it may reject or never settle. */
  call(request: Request, transfer: ArrayBuffer[]): Promise<RunReply | undefined>;
  /** Resolves when the thread runs no more of a task's code. */
  kill(): Promise<void>;
}

export interface ThreadEvents {
  /** `reason` completes "The worker ...". An empty one blames nobody. */
  died(reason: string, cause?: unknown): void;
  /** Without shared memory: a job's report of one of its signals. */
  signalled(job: number, cell: number, value: number): void;
}

/** What a pool needs of its platform. */
export interface Platform {
  spawn(events: ThreadEvents): Thread;
  readonly sharesMemory: boolean;
  /** Where inline tasks find the application's packages. */
  readonly base: string;
  readonly codec?: FastCodec;
  /** Reads an inline task with its closure. Without it, only the task's text is sent. */
  readonly capture?: (task: TaskFunction) => PreparedTask;
}

/** A session, as the pool sees it. */
export interface Stream {
  readonly id: number;
  readonly plan: WirePlan;
  readonly prepared?: PreparedTask;
  readonly client: Client;
  readonly concurrency: number;
  readonly timeout?: number;
  /** Jobs that have no lane yet. */
  readonly queue: Job[];
  /** Never more than `concurrency`, and none is empty. */
  readonly lanes: Set<Lane>;
  /** Workers that have died under it, with no item to blame, since it last had an answer. */
  strikes: number;
  /** Its generators that are paused at workers. */
  paused: number;
  /** Runs while its jobs are watched for one to hand items back. */
  sharing?: ReturnType<typeof setTimeout>;
  closed: boolean;
}

/** A stream's place at one worker: a job that may run, and perhaps one that waits behind it. */
export interface Lane {
  readonly id: number;
  readonly seat: WorkerSlot;
  readonly flights: SentJob[];
}

/** A paused generator: where it is, and how long its item has run. */
export interface Cursor {
  readonly seat: WorkerSlot;
  readonly job: number;
  readonly spentMs: number;
}

/** A job that a worker has been sent, until its reply comes. */
export interface SentJob {
  readonly id: number;
  readonly job: Job;
  readonly stream: Stream;
  readonly lane: Lane;
  readonly signals: Int32Array;
  /** False if `signals` do not follow every item. */
  readonly exact: boolean;
  /** True once nobody waits for its outcome: it was recalled, or its stream has closed. */
  dropped: boolean;
  /** What the watchdog has seen: the item that it was on, for how long, and how long since the job began or last yielded. */
  seenAt: number;
  itemMs: number;
  runMs: number;
  /** The item that has run out of time, if one has. */
  overdueAt?: number;
}
