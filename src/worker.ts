import { expected } from './core/check.js';
import { loadFailure, taskOf } from './worker/load/modules/module-task.js';
import { serveWeb } from './worker/web/web-server.js';

let serving = false;

/**
 * Makes a Web Worker's file serve module tasks. The page names that file in
 * `workerModule(() => new Worker(new URL('./work.worker.js', import.meta.url), { type: 'module' }))`.
 *
 * @param tasks A module's exports, or an object of functions. For a slow set-up, a promise of either.
 *
 * @example
 * import { serveTasks } from 'rxjs-parallel/worker';
 * import * as tasks from './work.js';
 * serveTasks(tasks);
 */
export function serveTasks(tasks: object | PromiseLike<object>): void {
  if (typeof tasks !== 'object' || tasks === null)
    throw expected('serveTasks', "a module's exports, or an object of functions", tasks);
  if (!('DedicatedWorkerGlobalScope' in globalThis)) {
    throw new TypeError(
      'serveTasks: this is not a Web Worker. Start its file with new Worker(...), and import only types from it.',
    );
  }
  if (serving) throw new TypeError('serveTasks: this worker serves tasks already. Pass them all in one call.');
  serving = true;
  const { href } = location;
  const loaded = Promise.resolve(tasks).catch((cause) => Promise.reject(loadFailure(href, cause)));
  // Each stream hears of the failure, so it must not also end the worker.
  loaded.catch(() => undefined);
  serveWeb({
    load: (task) =>
      loaded.then((exported) => taskOf(exported, href, (task as { name: string }).name)).then((call) => ({ call })),
  });
}
