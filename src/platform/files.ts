import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * The files that a path may mean to TypeScript, in the order to try them: the path itself, its source, the path with
 * an extension added, and the index of a folder. The patterns are strings so that they can be sent as JSON.
 */
export const PATH_REWRITES: readonly (readonly [pattern: string, replacement: string])[] = [
  ['$', ''],
  ['\\.([cm]?)js$', '.$1ts'],
  ['\\.jsx?$', '.tsx'],
  ['$', '.ts'],
  ['$', '.tsx'],
  ['$', '.js'],
  ['/?$', '/index.ts'],
  ['/?$', '/index.js'],
];

/** The file that `path` means to TypeScript, if there is one. */
export function resolveSource(path: string): string | undefined {
  const candidates = PATH_REWRITES.map(([pattern, replacement]) => path.replace(new RegExp(pattern), replacement));
  return candidates.find((file) => existsSync(file) && statSync(file).isFile());
}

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

/** The nearest file called `name`, in the folder of the file `from` or above it. */
export function nearestFile(name: string, from: string): string | undefined {
  const folder = dirname(from);
  if (folder === from) return undefined;
  const file = join(folder, name);
  return existsSync(file) ? file : nearestFile(name, folder);
}

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}
