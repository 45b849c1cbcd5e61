import { readdir, statSync, type Dirent } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { compileFunction } from 'node:vm';
import { script } from '../bundled/glob-script.js';
import { fileSource } from '../locations/file-source.js';
import type * as Globbing from './glob.embedded.js';
import type { Input } from './input.js';
import { SMALL_FILE_BYTES, syncFileSource } from './sync-file-source.js';

// The browser build has `paths.browser.ts` in this file's place.

export const HAS_PATHS: boolean = true;

let globbing: typeof Globbing | undefined;

export function inputAt(caller: string, path: string): Input {
  const input: Input = {
    path,
    // Only a regular file has a size. A small one takes ten times as long to read asynchronously.
    open: () =>
      input.size && input.size <= SMALL_FILE_BYTES ? syncFileSource(path, input.size) : fileSource(caller, path),
  };
  return input;
}

/** Undefined for anything but a regular file. A failure is reported in the file's turn, when it is opened. */
export function sizeOfFile(path: string): number | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** The files that match, in any order. It fails for a folder that cannot be listed, which the library passes over. */
export async function findPaths(pattern: string): Promise<string[]> {
  let failure: Error | undefined;
  const listFolder = (path: string, _: unknown, done: (error: Error | null, entries: Dirent[]) => void): void =>
    readdir(path, { withFileTypes: true }, (error, entries) => {
      if (error && error.code !== 'ENOENT' && error.code !== 'ENOTDIR') failure ??= error;
      done(error, entries);
    });
  const paths = await (globbing ??= loadGlobbing()).glob(pattern, {
    absolute: isAbsolute(pattern),
    expandDirectories: false,
    fs: { readdir: listFolder as typeof readdir },
  });
  if (failure) throw failure;
  return paths;
}

function loadGlobbing(): typeof Globbing {
  const module = { exports: {} as typeof Globbing };
  const load = compileFunction(script, ['module', 'require'], { filename: 'rxjs-parallel-glob' });
  load(module, createRequire(process.execPath));
  return module.exports;
}
