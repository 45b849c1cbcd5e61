import type { StepType } from '../../core/plan/plan.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { compileForTask } from './compile-for-task.js';

// V8 cannot tell that a parameter of an async function is a number. A loop that starts from it then puts each new value
// on the heap, and takes half as long again. Inlined into a caller that has done arithmetic on the item, it does not.

/** Multiplying by 1 changes no number, not even -0. */
const CALLER = `(item, index, context) =>
  typeof item === 'number' ? task(item * 1, index, context) : task(item, index, context)`;

const callers = /* @__PURE__ */ new WeakMap<TaskFunction, TaskFunction>();

/** Gives the task itself where compiling is forbidden. */
function compileCaller(task: TaskFunction): TaskFunction {
  try {
    return compileForTask(task, CALLER) as TaskFunction;
  } catch {
    return task;
  }
}

/** What a step calls in place of its task. A fold's task keeps its place, since its first argument is not the item. */
export function callerFor(task: TaskFunction, firstItem: unknown, type: StepType): TaskFunction {
  if (typeof firstItem !== 'number' || type.folds) return task;
  if ((task as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag] !== 'AsyncFunction') return task;
  const caller = callers.get(task) ?? compileCaller(task);
  callers.set(task, caller);
  return caller;
}
