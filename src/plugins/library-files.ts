import { join } from 'node:path';
import { LIBRARY } from './analysis/task-sites.js';

/** The build of the library that a page gets with the plugin. The plugin itself is built into a folder beside it. */
const FOLDER = join(__dirname, '../lifted');

const fileAt = (path: string): string => join(FOLDER, path).replaceAll('\\', '/');

/** By what a page imports. */
export const PAGE_ENTRIES = new Map([
  [LIBRARY, fileAt('index.js')],
  [`${LIBRARY}/testing`, fileAt('testing.js')],
]);
/** It exports `serveLifted`. */
export const WORKER_RUNTIME = fileAt('worker.js');
/** An empty file, whose place the generated entry of the worker takes. */
export const WORKER_ENTRY = fileAt('rxjs-parallel-worker.js');
/** By file source. A worker loads one as a module when it first needs it, so that it compiles no text. */
export const PARSERS = Object.entries({
  pullCsv: fileAt('rxjs-parallel-csv.js'),
  pullJsonLines: fileAt('rxjs-parallel-json-lines.js'),
  pullLines: fileAt('rxjs-parallel-lines.js'),
});
/** The page loads it with its first stream. */
export const POOL_AND_ENGINE = fileAt('executors/web/pool-and-engine.js');
/** It has the `import()` of `POOL_AND_ENGINE`. */
export const POOL_STARTER = fileAt('executors/web/start-pool.js');
export const WEBPACK_LOADER = join(__dirname, 'webpack-loader.js');
export const WORKER_STARTER = fileAt('executors/web/inline-workers.js');

/** The library's own files are packages' files, even where it is linked and so is in no node_modules. */
export function isOfLibrary(path: string): boolean {
  return path.replaceAll('\\', '/').startsWith(fileAt('../'));
}

/** `code` is that of `WORKER_STARTER`, and `url` an expression. */
export function withWorkerUrl(code: string, url: string): string {
  return code.replace(/throw new Error\(.*\);/, () => `return new Worker(${url}, { type: 'module' });`);
}

/** `code` is that of `POOL_STARTER`, and `importing` the expression that takes the place of its `import()`. */
export function withPoolImport(code: string, importing: string): string {
  return code.replace(/import\("\.\/pool-and-engine\.js"\)/, () => importing);
}
