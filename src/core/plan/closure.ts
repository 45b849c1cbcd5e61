import type { InlineSource } from './task-source.js';
import type { TaskFunction } from './task.js';

// A stream's closure is all that its inline tasks, and the classes of its items, take from the calling thread. It
// crosses as tables, which only the `closure` folder looks into.

/** A closure on the calling thread. */
export interface SentClosure {
  /** The tables to send, in order. Packing an item may add one. */
  readonly ready: readonly unknown[];
  /** Set while a table is being prepared. No job may be sent until it resolves. */
  readonly pending?: Promise<void>;
  /** Reads what the tasks use from the code around them, as that is now. If they use anything, it first says so. */
  readTasks(tasks: readonly TaskFunction[], onClosure?: () => void): InlineSource[];
  /**
   * Throws `ERR_NOT_SELF_CONTAINED` if this thread has changed the application's data in it. It is called as each job
   * comes back, when it may skip a comparison that costs too much, and with `final` before completion.
   */
  checkUnchanged(final: boolean): void;
  /** Makes the stack of an error that a task has thrown name the user's file. */
  placeStack(error: unknown): void;
}

/** A closure in a worker. */
export interface BuiltClosure {
  /** What the calling thread is to tell the user, if anything. */
  readonly warning?: string;
  /** False if the last `checkUnchanged` skipped something, so that a final one is needed. */
  readonly isChecked: boolean;
  /** True if it has a place in which a task could keep a value: a package's state, a global, or `perWorker`. */
  readonly canKeepValues: boolean;
  add(tables: readonly unknown[]): void;
  /** Makes the values of the tables that have been added. Gives a promise while that has to wait. It may throw. */
  build(): Promise<void> | undefined;
  valueAt(position: number): unknown;
  /** As on the calling thread, for what the tasks have changed. */
  checkUnchanged(final: boolean): void;
  /** The stream has ended. With `isIdle`, none of its items is still running. */
  release(isIdle: boolean): void;
}
