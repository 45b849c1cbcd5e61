import type { BuiltClosure } from '../../core/plan/closure.js';
import type { TaskLoader } from '../../core/plan/loaded-task.js';
import type { BuiltInRef, TaskFunction } from '../../core/plan/task.js';
import type { RunRequest } from '../run/protocol.js';
import type { Signals } from '../../core/plan/signals.js';

/** What differs between a Node worker and a Web Worker. */
export interface Host {
  readonly load: TaskLoader;
  /** Throws or rejects where the task cannot be had. */
  loadBuiltIn(task: BuiltInRef): TaskFunction | Promise<TaskFunction>;
  /** `base` and `onFault` are as for `load`. */
  openClosure?(tables: readonly unknown[], base: string, onFault: (error: unknown) => void): BuiltClosure;
  /** Completion also waits for this, after a `teardown`. */
  afterTeardown?(): Promise<void>;
  /** Calls `work` after the messages that have arrived. */
  defer(work: () => void): void;
  /** Makes the signals of a job that has no shared memory. */
  signalsFor?(request: RunRequest): Signals;
}
