import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Closure, LibraryPart } from '../../../core/jobs/closure.js';
import { loadFailure } from '../modules/module-task.js';
import { loadModule } from '../modules/node-modules.js';

/** The exports of the ES modules and the application's files that this worker has loaded for closures, by file. */
const loaded = new Map<string, unknown>();

/** Loads what cannot be loaded synchronously. Gives nothing if the worker has it all. */
export function preloadModules({ parts, loads }: Closure, base: string): Promise<void> | undefined {
  const packages = parts.flatMap((part) => (part.kind === 'library' && part.loader === 'import' ? [part.module] : []));
  const missing = [...packages, ...loads.map(({ file }) => file)].filter((file) => !loaded.has(file));
  return missing.length > 0 ? loadInTurn(new Set(missing), base) : undefined;
}

async function loadInTurn(files: Iterable<string>, base: string): Promise<void> {
  for (const file of files) {
    const isJson = file.endsWith('.json');
    loaded.set(file, isJson ? createRequire(file)(file) : (await loadModule(pathToFileURL(file).href, base)).exported);
  }
}

function follow(start: unknown, path: readonly string[]): unknown {
  return path.reduce((holder, key) => (holder as Record<string, unknown> | undefined)?.[key], start);
}

/** For a file that `preloadModules` has loaded. */
export function exportAt(file: string, path: readonly string[]): unknown {
  return follow(loaded.get(file), path);
}

/** Undefined if the worker's copy of the library has no such thing. */
export function libraryValue({ loader, module, path }: LibraryPart): unknown {
  if (loader === 'global') return follow(globalThis, path);
  if (loader === 'import') return exportAt(module, path);
  try {
    return follow(createRequire(process.execPath)(module), path);
  } catch (cause) {
    throw loadFailure(module, cause);
  }
}
