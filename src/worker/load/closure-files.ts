import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { ModuleFile } from '../../closure/parts/table.js';
import { isTypeScript } from '../../platform/files.js';
import { declaredFormat } from './modules/module-format.js';
import { loadFailure } from './modules/module-task.js';
import { loadModule } from './modules/node-modules.js';
import { enableTypeScript } from './modules/typescript-loader.js';

/** Loads a module that a closure needs, as the calling thread did. Gives its exports in a list of one. */
export async function loadClosureFile({ file, loader }: ModuleFile, base: string): Promise<[unknown]> {
  if (loader === 'import' || !(await canRequire(file, base)))
    return [(await loadModule(pathToFileURL(file).href, base)).exported];
  try {
    return [createRequire(file)(file)];
  } catch (cause) {
    throw loadFailure(file, cause);
  }
}

/** Under tsx, a CommonJS file that is imported and also required would run twice. Jest requires ES modules too. */
async function canRequire(file: string, base: string): Promise<boolean> {
  if (!isTypeScript(file)) return /\.(json|node)$/.test(file);
  // If this fails, so does `loadModule`, which explains it.
  const format = await enableTypeScript(file, base).catch(() => undefined);
  return format !== undefined && '.ts' in createRequire(file).extensions && declaredFormat(file) !== 'module';
}
