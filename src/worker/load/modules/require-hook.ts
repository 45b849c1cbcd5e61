import { readFileSync } from 'node:fs';
import type { Module } from 'node:module';
import { dirname, resolve } from 'node:path';
import { resolveSource } from '../../../platform/files.js';
import type { CompilableModule } from '../../../platform/importer.js';
import type { Compile } from './typescript-compilers.js';

const RELATIVE_SPECIFIER = /^\.\.?(\/|$)/;

/** Makes `require` on this thread load TypeScript, and resolve its relative imports as TypeScript does. */
export function addRequireHook(require: NodeJS.Require, compile: Compile): void {
  const load = (module: Module, file: string): void => {
    const nodeRequire = module.require.bind(module);
    module.require = (specifier: string): unknown => {
      const source = RELATIVE_SPECIFIER.test(specifier) ? resolveSource(resolve(dirname(file), specifier)) : undefined;
      return nodeRequire(source ?? specifier);
    };
    (module as CompilableModule)._compile(compile(readFileSync(file, 'utf8'), file, 'commonjs'), file);
  };
  for (const extension of ['.ts', '.cts', '.tsx']) require.extensions[extension] = load;
}
