import { sourceOf, type PreparedTask } from '../core/jobs/task-source.js';
import type { TaskFunction } from '../core/jobs/task.js';

/** Reads an inline task, with the values that it uses from the code around it. */
export function captureTask(task: TaskFunction): PreparedTask {
  return { source: sourceOf(task) };
}
