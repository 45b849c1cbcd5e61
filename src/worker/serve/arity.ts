import { mayReadArgument } from '../../closure/syntax/arguments.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import type { PlanStep } from '../../core/plan/plan.js';
import type { TaskSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';

/** A worker knows a task's fastest loop by the function, so each has one wrapper. */
const wrappers = new WeakMap<TaskFunction, TaskFunction>();

/** An inline task with no context gets only the arguments that `map` gives, where it could tell, as `Math.max` can. */
export function withSerialArguments(loaded: LoadedTask, task: TaskSource, step: PlanStep<TaskSource>): LoadedTask {
  const { call } = loaded;
  const count = step.type.folds ? 3 : 2;
  const hasMore = step.context !== undefined || step.setup !== undefined || step.abortable === true;
  if (task !== step.task || hasMore || !('source' in task) || !mayReadArgument(task.source, count)) return loaded;
  if (!wrappers.has(call)) wrappers.set(call, (...values) => call(...values.slice(0, count)));
  return { ...loaded, call: wrappers.get(call)! };
}
