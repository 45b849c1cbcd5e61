import { ParallelError } from '../../../codec/parallel-error.js';
import { describe } from '../../../core/check.js';
import type { TaskFunction } from '../../../core/jobs/task.js';

/** The function that a loaded module exports as `name`. `exported` is its namespace, or its `module.exports`. */
export function exportOf(exported: unknown, url: string, name: string): TaskFunction {
  const all = Object(exported) as Record<string, unknown>;
  // Own keys only: `constructor` and `toString` are not exports.
  const names = Object.getOwnPropertyNames(all).filter(
    (key) => key !== 'then' && !(typeof all === 'function' && key in Function),
  );
  if (names.includes(name) && typeof all[name] === 'function') return all[name] as TaskFunction;
  if (name === 'default' && typeof all === 'function') return all;
  const tasks = names.filter((key) => typeof all[key] === 'function');
  if (typeof all === 'function') tasks.push('default');
  const has =
    tasks.length > 0
      ? `Use one of those that it has: ${tasks.join(', ')}.`
      : 'It exports no functions: export the task.';
  throw new ParallelError('ERR_TASK_LOAD', `The module ${url} exports no function "${name}". ${has}`);
}

export function loadFailure(url: string, cause: unknown): ParallelError {
  const reason = (cause as Error | null | undefined)?.message;
  return new ParallelError(
    'ERR_TASK_LOAD',
    `The module ${url} did not load: ${typeof reason === 'string' ? reason : `it threw ${describe(cause)}`}`,
    { cause },
  );
}
