import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { isTypeScript, nearestFile } from '../../../platform/files.js';
import type { Compile, Format } from './typescript-compilers.js';

/** The format that the file's extension gives it, or `'module'` in a package of ES modules. */
export function declaredFormat(file: string): Format | undefined {
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  if (/\.m[jt]s$/.test(file)) return 'module';
  const manifest = nearestFile('package.json', file);
  return manifest && createRequire(file)(manifest).type === 'module' ? 'module' : undefined;
}

/** A file with no declared format is CommonJS if it can be, which `import.meta` or a top-level `await` rules out. */
export function isCommonJs(file: string, compile?: Compile): boolean {
  const declared = declaredFormat(file);
  if (declared) return declared === 'commonjs';
  const source = readFileSync(file, 'utf8');
  if (!isTypeScript(file)) return parsesAsCommonJs(() => source);
  // Compiling to CommonJS would hide `import.meta`, which esbuild replaces with an empty object.
  if (/\bimport\.meta\b/.test(source)) return false;
  return !compile || parsesAsCommonJs(() => compile(source, file, 'commonjs'));
}

function parsesAsCommonJs(getCode: () => string): boolean {
  try {
    compileFunction(getCode().replace(/^#!/, '//'));
    return true;
  } catch {
    // A real syntax error is reported when the file is loaded as an ES module.
    return false;
  }
}
