import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isTypeScript } from '../../../platform/files.js';
import { addImportHooks } from './import-hooks.js';
import { declaredFormat, isCommonJs } from './module-format.js';
import { addRequireHook } from './require-hook.js';
import { enableTsx } from './tsx.js';
import { findCompiler, type Compile, type Format } from './typescript-compilers.js';

// What has been set up on this thread. Hooks cannot be removed, so each is added once.
let runsUnderTsx: Promise<boolean> | undefined;
let compile: Compile | undefined;
let addedRequireHook = false;
let addedImportHooks = false;

/** Makes this thread able to load `file` and the TypeScript that it imports. Returns the format to load it as. */
export async function enableTypeScript(file: string, base: string): Promise<Format> {
  runsUnderTsx ??= enableTsx();
  if (await runsUnderTsx) return declaredFormat(file) ?? 'module';

  const require = createRequire(file);
  const applicationHooksRequire = !addedRequireHook && '.ts' in require.extensions;
  const applicationHasHooks = applicationHooksRequire || hasLoaderFlag();
  // A compiler is slow to start, and an application whose entry script Node has run by itself needs none.
  const needsNoCompiler = !applicationHasHooks && nodeRunsBoth(base, file);
  if (!needsNoCompiler) compile ??= findCompiler(file, base);
  if (!compile && !applicationHasHooks && !nodeStripsTypes()) {
    throw new Error(
      'this version of Node cannot run TypeScript, and the application has no compiler for it. ' +
        'Install one (npm install tsx), use Node 22.18 or later, or give workerModule the compiled .js file.',
    );
  }

  if (compile && !addedRequireHook && !applicationHooksRequire) {
    addedRequireHook = true;
    addRequireHook(require, compile);
  }
  const canRequire = addedRequireHook || applicationHooksRequire;
  if (canRequire && isCommonJs(file, compile)) return 'commonjs';

  if (!addedImportHooks) {
    addedImportHooks = true;
    addImportHooks(compileForImport);
  }
  return 'module';
}

function nodeStripsTypes(): boolean {
  return Boolean((process.features as { typescript?: unknown }).typescript);
}

function nodeRunsBoth(entryScript: string, file: string): boolean {
  return nodeStripsTypes() && isTypeScript(entryScript) && declaredFormat(file) === 'module';
}

function hasLoaderFlag(): boolean {
  return process.execArgv.some((flag) => /^--(experimental-)?loader/.test(flag));
}

function compileForImport(url: string): string | undefined {
  const file = fileURLToPath(url);
  return compile?.(readFileSync(file, 'utf8'), file, 'module');
}
