import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { importerAt } from '../../../platform/importer.js';
import { allScripts, type Script } from '../../inspect/scripts.js';
import { mainGlobal } from '../../inspect/session.js';
import type { ModuleFile } from '../../parts/table.js';

/** A module that the calling thread has loaded. */
export interface LoadedModule extends ModuleFile {
  readonly exports: unknown;
}

/** Where vitest keeps the modules that it has run: the first in its newer versions, the second in its older ones. */
interface VitestState {
  evaluatedModules?: { idToModuleMap: Map<string, { exports?: unknown }> };
  moduleCache?: Map<string, { exports?: unknown }>;
}

/** A module that is waiting for the stream, at its top level, would never answer. */
const IMPORT_WAIT_MS = 500;

const esModules = new Map<Script, LoadedModule>();

/** A package's entry comes before its other files. Of the ES modules, it has those that `findEsModules` has found. */
export function loadedModules(): LoadedModule[] {
  return [...vitestModules(), ...esModules.values(), ...commonJsModules()];
}

/**
 * Only `import()` gives an ES module's exports without running it before its turn. Gives nothing if no module is new.
 */
export function findEsModules(isWanted: (script: Script) => boolean): Promise<void> | undefined {
  // Jest runs every module through its own `require`.
  if (globalThis !== mainGlobal()) return undefined;
  const isNew = (script: Script): boolean =>
    script.isModule && /^file:[^?#]*$/.test(script.url) && !esModules.has(script);
  const scripts = allScripts().filter((script) => isNew(script) && isWanted(script));
  if (scripts.length === 0) return undefined;
  let timer: Parameters<typeof clearTimeout>[0];
  const waited = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, IMPORT_WAIT_MS)));
  const load = importerAt(process.execPath);
  const namespaces = scripts.map(({ url }) => Promise.race([load(url).catch(() => undefined), waited]));
  return Promise.all(namespaces).then((found) => {
    clearTimeout(timer);
    scripts.forEach(
      (script, at) => found[at] && esModules.set(script, { file: script.file, loader: 'import', exports: found[at] }),
    );
  });
}

function commonJsModules(): LoadedModule[] {
  // Under jest this is jest's own registry.
  const { cache } = createRequire(process.execPath);
  return Object.keys(cache).map((file) => ({ file, loader: 'require', exports: cache[file]?.exports }));
}

function vitestModules(): LoadedModule[] {
  const state = (globalThis as { __vitest_worker__?: VitestState }).__vitest_worker__;
  const modules = state?.evaluatedModules?.idToModuleMap ?? state?.moduleCache ?? [];
  return Array.from(modules)
    .filter(([file]) => isAbsolute(file) && !/node_modules|\?|\.json$/.test(file))
    .map(([file, { exports }]) => ({ file, loader: 'import', exports }));
}
