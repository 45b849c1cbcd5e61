import { createRequire } from 'node:module';
import type { TaskSource } from '../core/task-source.js';
import type { TaskFunction } from '../core/task.js';
import { compileInline, type InlineHost } from './inline-task.js';
import { exportOf, loadFailure } from './module-task.js';
import { importerAt, loadModule } from './node-modules.js';

/** Makes a task callable in a Node worker. `base` is what `applicationBase` gave on the calling thread. */
export function loadTask(task: TaskSource, base: string, onCapture: (name: string) => void): TaskFunction | Promise<TaskFunction> {
  if ('source' in task) return compileInline(task.source, hostAt(base), onCapture);
  return loadModule(task.url).then(
    (exported) => exportOf(exported, task.url, task.name),
    (cause) => Promise.reject(loadFailure(task.url, cause)),
  );
}

function hostAt(base: string): InlineHost {
  return { require: createRequire(base), import: importerAt(base) };
}
