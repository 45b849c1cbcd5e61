import type { TaskSource } from './task-source.js';
import type { BuiltInRef, TaskFunction } from './task.js';

/** A task that a worker has made callable, for one stream. */
export interface LoadedTask {
  readonly call: TaskFunction;
  /** The stream has ended, and none of its items is still running, so a later stream may use what was compiled. */
  release?(): void;
}

/**
 * Loads a task in a worker. `base` is the file from which the application's packages are found. `onFault` ends the
 * stream with an error, even one that the task itself would catch.
 */
export type TaskLoader = (
  task: Exclude<TaskSource, BuiltInRef>,
  base: string,
  onFault: (error: unknown) => void,
) => LoadedTask | Promise<LoadedTask>;
