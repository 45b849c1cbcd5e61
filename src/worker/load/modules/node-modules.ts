import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { TaskFunction } from '../../../core/plan/task.js';
import { isNextJsAsset, NEXT_JS_REMEDY } from '../../../platform/next-js.js';
import { fileOf, isTypeScript } from '../../../platform/files.js';
import { importerAt } from '../../../platform/importer.js';
import { isCommonJs } from './module-format.js';
import { loadFailure, taskOf } from './module-task.js';
import { loadRefusingSelfUse } from './self-use.js';
import { enableTypeScript } from './typescript-loader.js';

/** The exports are wrapped in an object, so that awaiting the load does not call a `then` of theirs. */
export interface LoadedModule {
  /** The module's namespace, or its `module.exports`. */
  exported: unknown;
}

const modulesByUrl = /* @__PURE__ */ new Map<string, Promise<LoadedModule>>();

/** Loads the export `name` of a module. `base` is the file from which the application's packages are found. */
export async function loadModuleTask(url: string, name: string, base: string): Promise<TaskFunction> {
  const { exported } = await loadModule(url, base);
  return taskOf(exported, url, name);
}

/** Loads a module once on this thread, whether it is ESM or CommonJS, JavaScript or TypeScript. */
export function loadModule(url: string, base: string): Promise<LoadedModule> {
  let loading = modulesByUrl.get(url);
  if (!loading) {
    loading = findAndLoad(url, base).catch((cause) => {
      // The next stream tries again, since the file may be there by then.
      modulesByUrl.delete(url);
      throw loadFailure(url, cause, isNextJsAsset(url) ? NEXT_JS_REMEDY : undefined);
    });
    modulesByUrl.set(url, loading);
  }
  return loading;
}

async function findAndLoad(url: string, base: string): Promise<LoadedModule> {
  const file = fileOf(url);
  const needsRequire = isTypeScript(file) ? (await enableTypeScript(file, base)) === 'commonjs' : isCommonJs(file);
  return loadRefusingSelfUse(file, base, async () =>
    // If it were imported, a CommonJS module that throws would also raise an unhandled rejection.
    needsRequire ? { exported: createRequire(file)(file) } : importFile(file, url),
  );
}

async function importFile(file: string, url: string): Promise<LoadedModule> {
  const { search, hash } = new URL(url);
  // A direct `import()` would take a namespace that has `then` for a promise.
  const wrapper = `export * as exported from ${JSON.stringify(pathToFileURL(file).href + search + hash)};`;
  const { exported } = (await importerAt(file)(`data:text/javascript,${encodeURIComponent(wrapper)}`)) as LoadedModule;
  // If the file was CommonJS after all, its namespace has only the exports that Node finds without running it.
  const asCommonJs = createRequire(file).cache[file];
  return { exported: asCommonJs?.loaded ? asCommonJs.exports : exported };
}
