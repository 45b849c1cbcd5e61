import { ParallelError } from '../../../codec/parallel-error.js';
import { describe } from '../../../core/check.js';
import type { TaskFunction } from '../../../core/plan/task.js';

type Exports = Record<string, unknown>;

/**
 * The task that a loaded module exports as `name`. `exported` is the module's namespace, or its `module.exports`.
 * Where that or the export is a promise, so is the result.
 */
export function taskOf(exported: unknown, url: string, name: string): TaskFunction | Promise<TaskFunction> {
  const fail = (cause: unknown): Promise<never> => Promise.reject(loadFailure(url, cause));
  if (isPromise(exported)) return Promise.resolve(exported).then((value) => taskOf(value, url, name), fail);

  const exports = Object(exported) as Exports;
  const promised = exportNames(exports).includes(name) && exports[name];
  if (!isPromise(promised)) return exportOf(exports, url, name);
  return Promise.resolve(promised).then((task) => {
    if (typeof task === 'function') return task as TaskFunction;
    throw new ParallelError(
      'ERR_TASK_LOAD',
      `The export "${name}" of the module ${url} is a promise of ${describe(task)}. Resolve it with the task.`,
    );
  }, fail);
}

/** The function that a loaded module exports as `name`. A module that is itself a function has it as `default`. */
export function exportOf(exported: unknown, url: string, name: string): TaskFunction {
  const exports = Object(exported) as Exports;
  const functionNames = exportNames(exports).filter((key) => typeof exports[key] === 'function');
  if (functionNames.includes(name)) return exports[name] as TaskFunction;
  if (typeof exports === 'function') {
    if (name === 'default') return exports;
    functionNames.push('default');
  }
  const remedy =
    functionNames.length > 0
      ? `Use one of those that it has: ${functionNames.join(', ')}.`
      : 'It exports no functions: export the task.';
  throw new ParallelError('ERR_TASK_LOAD', `The module ${url} exports no function "${name}". ${remedy}`);
}

/** The error for a module that threw `cause` as it loaded. */
export function loadFailure(url: string, cause: unknown, remedy?: string): ParallelError {
  const message = (cause as Error | null | undefined)?.message;
  const reason = typeof message === 'string' ? message : `it threw ${describe(cause)}`;
  const failure = `The module ${url} did not load: ${reason}`;
  return new ParallelError('ERR_TASK_LOAD', remedy ? `${failure}\n${remedy}` : failure, { cause });
}

/** Inherited names such as `toString` are not exports, nor are those that every function has, such as `length`. */
function exportNames(exports: Exports): string[] {
  const belongsToFunction = (key: string): boolean => typeof exports === 'function' && key in Function;
  return Object.getOwnPropertyNames(exports).filter((key) => key !== 'then' && !belongsToFunction(key));
}

/** A promise of any realm or library inherits its `then`, which tells it from a module that exports one. */
function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof Object(value).then === 'function' && !Object.hasOwn(value as object, 'then');
}
