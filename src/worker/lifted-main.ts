import { BuiltLifted, type LoadLifted } from '../closure/lifted/built-lifted.js';
import { loadFailure } from './load/modules/module-task.js';
import { webLoader, type ImportUrl } from './load/web-loader.js';
import { serveWeb } from './web/web-server.js';

const LOAD_REMEDY = 'A worker loads all that the task imports. Move code that needs the page into a file of its own.';

/** The worker that the bundler plugin makes calls this, with its bundler's ways to load a task and a URL. */
export function serveLifted(load: LoadLifted, importUrl: ImportUrl): void {
  const loadOrExplain: LoadLifted = (address) =>
    load(address).catch((cause) => Promise.reject(loadFailure(address, cause, LOAD_REMEDY)));
  serveWeb({
    load: webLoader(importUrl),
    openClosure(tables, _, onFault) {
      const closure = new BuiltLifted(loadOrExplain, onFault);
      closure.add(tables);
      return closure;
    },
  });
}
