import { ParallelError } from '../../codec/parallel-error.js';
import type { ModuleRef, TaskFunction } from '../../core/plan/task.js';
import { loadFailure, taskOf } from '../../worker/load/modules/module-task.js';

/** Loads a module task on the calling thread. */
export function importTask({ url, name, spawn }: ModuleRef): TaskFunction | Promise<TaskFunction> {
  if (spawn) {
    throw new ParallelError(
      'ERR_TASK_LOAD',
      `The task "${name}" belongs to a module that only a Web Worker can load. ` +
        'Use threadPool, or import the function and pass it.',
    );
  }
  // For anything but a template, Vite's development server would start its client in each worker that loads this.
  return import(/* @vite-ignore */ /* webpackIgnore: true */ `${url}`).then(
    (exported) => taskOf(exported, url, name),
    (cause) => Promise.reject(loadFailure(url, cause)),
  );
}
