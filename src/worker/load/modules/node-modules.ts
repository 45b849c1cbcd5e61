import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { TaskFunction } from '../../../core/jobs/task.js';
import { resolveSource } from './import-hooks.js';
import { importerAt } from './importer.js';
import { exportOf, loadFailure } from './module-task.js';
import { enableTypeScript, isCommonJs, isTypeScript } from './typescript-loader.js';

/** The file that a module's URL means: `work.js` is `work.ts` where only that exists. */
export function fileOf(url: string): string {
  if (!url.startsWith('file:'))
    throw new Error('Node loads modules only from files. Give workerModule a file: URL or an absolute path.');
  const path = fileURLToPath(url);
  const file = resolveSource(path) ?? path;
  try {
    return createRequire(file).resolve(file);
  } catch (cause) {
    throw new Error(
      `there is no file ${path}. Correct the path; a bundler must be given the module as an entry of its own.`,
      { cause },
    );
  }
}

/** Each module's exports, by URL. */
const modules = /* @__PURE__ */ new Map<string, Promise<{ exported: unknown }>>();

export async function loadModuleTask(url: string, name: string, base: string): Promise<TaskFunction> {
  if (!modules.has(url)) modules.set(url, loadModule(url, base));
  const { exported } = await modules.get(url)!.catch((cause) => {
    // The next stream tries again, since the file may be there by then.
    modules.delete(url);
    throw loadFailure(url, cause);
  });
  return exportOf(exported, url, name);
}

/** The exports come boxed, because a module that exports `then` would be taken for a promise. */
async function loadModule(url: string, base: string): Promise<{ exported: unknown }> {
  const file = fileOf(url);
  const require = createRequire(file);
  // Imported, a CommonJS module that throws would also raise an unhandled rejection.
  if (isTypeScript(file) ? (await enableTypeScript(file, base)) === 'commonjs' : isCommonJs(file))
    return { exported: require(file) };
  const { search, hash } = new URL(url);
  const box = `export * as namespace from ${JSON.stringify(pathToFileURL(file).href + search + hash)};`;
  const { namespace } = (await importerAt(file)(`data:text/javascript,${encodeURIComponent(box)}`)) as {
    namespace: unknown;
  };
  // For CommonJS, the namespace has only those exports that Node can find without running the module.
  return { exported: require.cache[file]?.loaded ? require.cache[file].exports : namespace };
}
