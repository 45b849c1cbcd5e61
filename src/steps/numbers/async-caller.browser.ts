import type { TaskFunction } from '../../core/plan/task.js';

/** Always the task itself: a page's policy may forbid compiling, and its bundle has to stay small. */
export function callerFor(task: TaskFunction): TaskFunction {
  return task;
}
