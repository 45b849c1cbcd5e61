import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { resolveSource } from '../../../platform/files.js';
import { isApplicationFile, knownScripts, pathOf, syntaxOfScript, type Script } from './scripts.js';

const resolved = new Map<string, string | undefined>();

/** The application's scripts in a realm, by file. */
export function applicationScripts(realm: number | undefined): Map<string, Script> {
  const scripts = knownScripts().filter((script) => script.text !== undefined && script.realm === realm);
  // Node may compile a short wrapper under the name of a CommonJS file that is imported.
  const longestLast = scripts.sort((first, second) => first.text!.length - second.text!.length);
  return new Map(longestLast.map((script) => [script.file, script]));
}

/** The application's file that `specifier` means in the file `from`. Vite writes paths from the project's root. */
export function resolveFile(specifier: string, from: string): string | undefined {
  const path = pathOf(specifier).replace(/^\/@fs/, '');
  if (!path.startsWith('.') && !isAbsolute(path)) return undefined;
  const nearFile = resolve(dirname(from), path);
  if (!resolved.has(nearFile)) {
    const file = resolveSource(nearFile) ?? (isAbsolute(path) ? resolveSource(join(process.cwd(), path)) : undefined);
    resolved.set(nearFile, file && realpathSync(file));
  }
  const file = resolved.get(nearFile);
  return file !== undefined && isApplicationFile(file) ? file : undefined;
}

/** `file`, and every file of the application's that runs when it is loaded. */
export function filesLoadedWith(file: string, scripts: ReadonlyMap<string, Script>): Set<string> {
  const files = new Set([file]);
  for (const importer of files) {
    const script = scripts.get(importer);
    for (const specifier of (script && syntaxOfScript(script)?.imports) ?? []) {
      const imported = resolveFile(specifier, importer);
      if (imported) files.add(imported);
    }
  }
  return files;
}
