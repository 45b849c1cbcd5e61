import { mayReadArgument } from '../../closure/syntax/arguments.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import type { TaskSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';
import type { StagePlan } from '../run/stage.js';

/** A worker knows a task's fastest loop by the function, so each has one wrapper. */
const wrappers = new WeakMap<TaskFunction, TaskFunction>();

/** An inline task with no context gets only the arguments that `map` gives, where it could tell, as `Math.max` can. */
export function withSerialArguments(loaded: LoadedTask, task: TaskSource, plan: StagePlan<TaskSource>): LoadedTask {
  const { call } = loaded;
  const count = plan.kernel === 'reduce' ? 3 : 2;
  const hasMore = plan.context !== undefined || plan.setup !== undefined || plan.abortable === true;
  if (task !== plan.task || hasMore || !('source' in task) || !mayReadArgument(task.source, count)) return loaded;
  if (!wrappers.has(call)) wrappers.set(call, (...values) => call(...values.slice(0, count)));
  return { ...loaded, call: wrappers.get(call)! };
}
