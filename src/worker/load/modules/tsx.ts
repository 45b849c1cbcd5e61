import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { importerAt } from '../../../platform/importer.js';

/** tsx as a flag names it: by its package, or by the path that the `tsx` command gives. */
const TSX_PACKAGE = /^tsx(\/esm)?$/;
const TSX_LOADER_PATH = /[\\/]tsx[\\/]dist[\\/]loader/;

/**
 * Starts tsx on this thread if the application runs under it, and says whether it does. It is preferred to a compiler
 * because it knows the `paths` of tsconfig.json, but by itself it starts only in the main thread.
 */
export async function enableTsx(): Promise<boolean> {
  const loader = findTsxLoader();
  if (!loader) return false;
  if (isMainThread) return true;
  const importNearTsx = importerAt(fileNear(loader));
  for (const api of ['tsx/cjs/api', 'tsx/esm/api']) {
    const { register } = (await importNearTsx(api)) as { register(): void };
    register();
  }
  return true;
}

function findTsxLoader(): string | undefined {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(' ') ?? [])];
  const values = flags.map((flag) => flag.replace(/^--[\w-]+=/, ''));
  return values.find((value) => TSX_PACKAGE.test(value) || TSX_LOADER_PATH.test(value));
}

/** A file from which the tsx package can be found. Node finds a package that a flag names from the working folder. */
function fileNear(loader: string): string {
  if (TSX_PACKAGE.test(loader)) return resolve('[task]');
  return loader.startsWith('file:') ? fileURLToPath(loader) : resolve(loader);
}
