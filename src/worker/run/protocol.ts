import type { Packed } from '../../codec/pack.js';
import type { PackedThrown } from '../../codec/thrown.js';
import type { KernelName, Segment } from '../../core/jobs/job.js';
import type { TaskSource } from '../../core/jobs/task-source.js';

// Every request gets exactly one reply, which is what a piscina task is. Only `run` has anything to say in it.

export interface WirePlan {
  kernel: KernelName;
  task: TaskSource;
  /** The context, then the operands. */
  data: Packed;
  outputCapacity: number;
  recovers: boolean;
}

export interface OpenRequest {
  type: 'open';
  stream: number;
  plan: WirePlan;
  /** Where an inline task finds the application's packages. */
  base: string;
}

export interface RunRequest {
  type: 'run';
  stream: number;
  job: number;
  /** The jobs of one lane run one after another. That is how a job waits at a worker without exceeding the concurrency. */
  lane: number;
  start: number;
  stride: number;
  count: number;
  skip: number;
  budgetMs: number;
  budgetBytes: number;
  /** Absent in place, and where the job is the sequel of the paused job `cursor`. */
  items?: Packed;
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

export interface CloseRequest {
  type: 'close';
  stream: number;
}

export type Request = OpenRequest | RunRequest | AbandonRequest | CloseRequest;

export type WireSegment = Segment<Packed, { thrown: PackedThrown; fatal?: boolean }>;

export interface RunReply {
  segments: WireSegment[];
  ms: number;
  paused?: boolean;
  abandoned?: boolean;
}

/** A reply, with the buffers to transfer. The reply to a job that was recalled has no `value`. */
export interface Reply {
  value?: RunReply;
  transfer: ArrayBuffer[];
}
