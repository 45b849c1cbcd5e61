import type { Run } from '../run/run.js';
import type { Stage } from '../run/stage.js';

/** What may keep a task from being fused. */
export interface TaskTraits {
  readonly mayReadIndex: boolean;
  /** True if it changes its item, and the item is needed afterwards as it was. */
  readonly needsOwnCopy: boolean;
}

/** A later stage, as this worker serves it. */
export interface FollowerStream {
  readonly stage: Pick<Stage<unknown>, 'load' | 'setUp' | 'start' | 'plan' | 'fault' | 'closed'>;
  /** Valid once the stage has loaded. */
  taskTraits(): TaskTraits;
  /** Resolves when `pending` does, or when the stream closes. */
  unlessClosed(pending: Promise<unknown>): Promise<unknown>;
  /** Keeps a paused run for the job that names `job` as its cursor. */
  keepPaused(job: number, run: Run): void;
}
