import { standIn } from '../../closure/text/helpers.js';
import { loadTextTask } from '../../closure/text/inline-task.js';
import type { TaskLoader } from '../../core/plan/loaded-task.js';
import { loadFailure, taskOf } from './modules/module-task.js';

export type ImportUrl = (url: string) => Promise<unknown>;

/** Loads inline tasks, and modules that are given by URL, in a Web Worker. */
export function webLoader(importUrl: ImportUrl): TaskLoader {
  return (task, base, onFault) =>
    'source' in task
      ? loadTextTask(task, base, () => ({ standIn }), onFault)
      : importUrl(task.url)
          .then(
            (exported) => taskOf(exported, task.url, task.name),
            (cause) => Promise.reject(loadFailure(task.url, cause)),
          )
          .then((call) => ({ call }));
}
