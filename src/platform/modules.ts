import type { ModuleRef, TaskFunction } from '../core/task.js';
import { exportOf, loadFailure } from '../worker/module-task.js';
import { loadModule } from '../worker/node-modules.js';

/** Loads a module task on the calling thread. */
export function importTask({ url, name }: ModuleRef): TaskFunction | Promise<TaskFunction> {
  return loadModule(url).then(
    (exported) => exportOf(exported, url, name),
    (cause) => Promise.reject(loadFailure(url, cause)),
  );
}
