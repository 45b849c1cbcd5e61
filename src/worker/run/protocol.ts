import type { Packed } from '../../codec/pack.js';
import type { PackedThrown } from '../../codec/thrown.js';
import type { Job, Outcome, Segment } from '../../core/plan/job.js';
import type { PlanStep } from '../../core/plan/plan.js';
import type { TaskSource } from '../../core/plan/task-source.js';

// What a pool and its workers say to each other. Every request gets exactly one reply, which is what a piscina task is.

export interface WireStep extends Omit<PlanStep<TaskSource>, 'context' | 'operands'> {
  /** The context, then the operands. */
  readonly data: Packed;
}

/** What a task sees of the calling thread's process. */
export interface Environment {
  argv: string[];
  /** Empty where the pool has an `env` of its own. */
  env: Record<string, string | undefined>;
}

export interface OpenRequest {
  type: 'open';
  stream: number;
  steps: readonly WireStep[];
  /** Where an inline task finds the application's packages. */
  base: string;
  /** Of its closure, so far. Absent if it has no closure. */
  tables?: readonly unknown[];
  /** Absent if it is that of the last stream that the worker was sent. */
  environment?: Environment;
}

/** Adds to a stream's closure, for the classes of its next items. */
export interface TablesRequest {
  type: 'tables';
  stream: number;
  tables?: readonly unknown[];
}

export interface RunRequest extends Pick<Job, 'step' | 'handBackAt' | 'endsAt' | 'skip' | 'deadly'> {
  type: 'run';
  stream: number;
  job: number;
  /**
   * The jobs of one lane run one after another. That is how a job waits at a worker without exceeding the concurrency.
   */
  lane: number;
  start: number;
  stride: number;
  count: number;
  budgetMs: number;
  budgetBytes: number;
  /** Absent in place, and where the job goes on from the paused job `cursor`. */
  items?: Packed;
  indexes?: Packed;
  cursor?: number;
  /** The job's signals. Without shared memory: whether to report every item, or only the job's start. */
  signals: Int32Array | boolean;
}

/** Gives up the item `at` of a job, if the job is still on it or has paused in it. */
export interface AbandonRequest {
  type: 'abandon';
  stream: number;
  job: number;
  at: number;
}

/** Runs the stream's `teardown`. If the stream is still open, also makes the last check of what its tasks captured. */
export interface FinishRequest {
  type: 'finish';
  stream: number;
}

export interface CloseRequest {
  type: 'close';
  stream: number;
  /** True if a `finish` is yet to come, for which the worker keeps the stream's state. */
  finishFollows?: boolean;
}

/** The first request that a Node worker gets. */
export interface StartRequest {
  type: 'start';
  logs: LogChannel;
  /** The names of the variables that the calling thread had as the worker was started. */
  inherited: string[];
}

/** A worker sends `LogMessage`s through the port, which is a `MessagePort`. */
export interface LogChannel {
  port: object;
  /** Counts those messages, in shared memory. */
  sent: BigInt64Array;
}

export interface LogMessage {
  name: 'stdout' | 'stderr';
  chunks: Uint8Array[];
}

export type Request = OpenRequest | TablesRequest | RunRequest | AbandonRequest | FinishRequest | CloseRequest;

export interface WireFailure {
  thrown: PackedThrown;
  fatal?: boolean;
}

export type WireSegment = Segment<Packed, WireFailure>;

/** The answer to a `run`. A `finish` answers with one too, whose only segment, if it has one, holds its error. */
export interface RunReply extends Pick<Outcome, 'ms' | 'waitedMs' | 'unpackMs' | 'skip' | 'declined'> {
  segments: WireSegment[];
  abandoned?: boolean;
  warning?: string;
  /** True if the worker needs a `finish` in order to check all of the stream's closure. */
  needsCheck?: boolean;
}

/** A reply, with the buffers to transfer. The reply to a job that was recalled has no `value`. */
export interface Reply {
  value?: RunReply;
  transfer: ArrayBuffer[];
  /** For a stream's last request. It is not sent, and resolves once the code that the stream has given up has ended. */
  leftovers?: Promise<unknown>;
}
