import { readFileSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { resolveSource } from '../../../platform/files.js';

/** A relative path in an import, a re-export or a call of `require`. One in a comment does no harm. */
const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.[^'"]*)['"]/g;

const texts = new Map<string, string>();

/** As it was first read. It is empty for a file that cannot be. */
export function textOfFile(file: string): string {
  if (!texts.has(file)) {
    try {
      texts.set(file, readFileSync(file, 'utf8'));
    } catch {
      texts.set(file, '');
    }
  }
  return texts.get(file)!;
}

/** `file`, and every file of the application's that may run when it is loaded. */
export function filesLoadedWith(file: string): Set<string> {
  const files = new Set([file]);
  for (const importer of files) {
    for (const [, path] of textOfFile(importer).matchAll(RELATIVE_IMPORT)) {
      const imported = resolveSource(resolve(dirname(importer), path));
      if (imported) files.add(realpathSync(imported));
    }
  }
  return files;
}
