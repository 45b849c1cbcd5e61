import type { TaskFunction } from '../../core/jobs/task.js';
import { loadClosure } from '../../closure/build/closure-task.js';
import { compileOrReuse } from '../../closure/text/compiled.js';
import { notSelfContained } from '../../closure/text/inline-task.js';
import type { TaskLoader } from '../../core/jobs/loaded-task.js';
import { loadModuleTask } from './modules/node-modules.js';
import { loadTask } from './node-tasks.js';

/** Loads tasks in a Node worker. */
export const nodeLoader: TaskLoader = (task, base, onFault) => {
  if ('url' in task) return loadModuleTask(task.url, task.name, base).then((call) => ({ call }));
  if (task.closure) return loadClosure(task.closure, base, onFault);
  return compileOrReuse(
    JSON.stringify([task.source, task.origin, base]),
    (report) => loadTask(task, base, (name) => report(notSelfContained(name))) as TaskFunction,
    onFault,
  );
};
