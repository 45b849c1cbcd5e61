import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Closure, FileExport, LibraryPart } from '../../core/jobs/closure.js';
import { isTypeScript } from '../../platform/files.js';
import { declaredFormat } from '../../worker/load/modules/module-format.js';
import { loadFailure } from '../../worker/load/modules/module-task.js';
import { loadModule } from '../../worker/load/modules/node-modules.js';
import { enableTypeScript } from '../../worker/load/modules/typescript-loader.js';

/** The exports of the ES modules and the application's files that this worker has loaded for closures, by file. */
const loaded = new Map<string, unknown>();

type ModuleFile = Pick<FileExport, 'file' | 'loader'>;

/** Loads what cannot be loaded synchronously. Gives nothing if the worker has it all. */
export function preloadModules({ parts, loads }: Closure, base: string): Promise<void> | undefined {
  const packages = parts.flatMap((part): ModuleFile[] =>
    part.kind === 'library' && part.loader === 'import' ? [{ file: part.module, loader: 'import' }] : [],
  );
  const missing = [...packages, ...loads].filter(({ file }) => !loaded.has(file));
  return missing.length > 0 ? loadInTurn(missing, base) : undefined;
}

async function loadInTurn(modules: ModuleFile[], base: string): Promise<void> {
  for (const { file, loader } of modules) {
    if (loader === 'require' && (await canRequire(file, base))) loaded.set(file, requireModule(file));
    else loaded.set(file, (await loadModule(pathToFileURL(file).href, base)).exported);
  }
}

/** Under tsx, a CommonJS file that is imported and also required would run twice. Jest requires ES modules too. */
async function canRequire(file: string, base: string): Promise<boolean> {
  if (!isTypeScript(file)) return file.endsWith('.json');
  // If this fails, so does `loadModule`, which explains it.
  const format = await enableTypeScript(file, base).catch(() => undefined);
  return format !== undefined && '.ts' in createRequire(file).extensions && declaredFormat(file) !== 'module';
}

function requireModule(module: string): unknown {
  try {
    return createRequire(process.execPath)(module);
  } catch (cause) {
    throw loadFailure(module, cause);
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
  return loader === 'import' ? exportAt(module, path) : follow(requireModule(module), path);
}
