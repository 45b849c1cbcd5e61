import { BuiltLifted, type LoadLifted } from '../closure/lifted/built-lifted.js';
import type { TaskFunction } from '../core/plan/task.js';
import { loadFailure } from './load/modules/module-task.js';
import { webLoader, type ImportUrl } from './load/web-loader.js';
import { serveWeb } from './web/web-server.js';

const LOAD_REMEDY =
  'A worker loads each file that the task imports, whole. ' +
  'Move what the task needs to a file of its own, with no components, styles or other code for the page.';
const FETCH_REMEDY = "In development, the server's own error gives the cause. Otherwise check that the file is served.";
const NOT_FETCHED = /dynamically imported module|module script failed|Loading chunk/;

/** By the name of a file source, with which the names of its built-in tasks begin. */
type Parsers = Record<string, () => Promise<{ readBlock: TaskFunction }>>;

/** The worker that the bundler plugin makes calls this, with its bundler's ways to load a task, a URL and a parser. */
export function serveLifted(load: LoadLifted, importUrl: ImportUrl, parsers: Parsers): void {
  // Asked again for a module that has thrown, webpack gives what it had made of it by then. So each is loaded once.
  const loads = new Map<string, ReturnType<LoadLifted>>();
  const explain = (address: string, cause: unknown): never => {
    const isNotFetched = NOT_FETCHED.test(String(cause));
    if (isNotFetched) loads.delete(address);
    throw loadFailure(address, cause, isNotFetched ? FETCH_REMEDY : LOAD_REMEDY);
  };
  const loadOrExplain: LoadLifted = (address) => {
    const loading = loads.get(address) ?? load(address).catch((cause) => explain(address, cause));
    loads.set(address, loading);
    return loading;
  };
  serveWeb({
    load: webLoader(importUrl),
    async loadBuiltIn({ builtIn }) {
      const source = Object.keys(parsers).find((name) => builtIn.startsWith(name))!;
      return (await parsers[source]()).readBlock;
    },
    openClosure(tables, _, onFault) {
      const closure = new BuiltLifted(loadOrExplain, onFault);
      closure.add(tables);
      return closure;
    },
  });
}
