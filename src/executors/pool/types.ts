import type { Environment, Request, RunReply } from '../../worker/run/protocol.js';

/** One worker, on any platform. It is never restarted: a slot that loses its thread is replaced. */
export interface Thread {
  /** Rejects if the request cannot be sent. If the thread dies, it may reject or never settle. */
  call(request: Request, transfer: ArrayBuffer[]): Promise<RunReply | undefined>;
  /** Resolves when the thread runs no more of a task's code. */
  kill(): Promise<void>;
}

export interface ThreadEvents {
  /** `reason` completes "A worker ...". An empty one blames nobody. */
  died(reason: string, cause?: unknown): void;
  /** Without shared memory: a job's report of one of its signals. */
  signalled(job: number, cells: number[]): void;
}

/** A lane holds a job that runs, and one that is ready behind it. */
export const LANE_DEPTH = 2;

/** The `reason` for a thread whose heap was full. */
export const OUT_OF_MEMORY = 'ran out of heap memory';

/** What a pool needs of its platform. */
export interface Platform {
  spawn(events: ThreadEvents): Thread;
  readonly sharesMemory: boolean;
  /** Where inline tasks find the application's packages. */
  readonly base: string;
  readonly readEnvironment?: () => Environment;
}

export interface PoolLimits {
  readonly threads: number;
  /** How long a thread with no stream is kept. */
  readonly idleTimeout: number;
}
