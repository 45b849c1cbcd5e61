import { readFileSync } from 'node:fs';
import { createRequire, type Module } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import { addImportHooks, resolveSource } from './import-hooks.js';
import { importerAt, type CompilableModule } from './importer.js';
import { findCompiler, nearest, type Compile, type Format } from './typescript-compilers.js';

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}

/** This thread's compiler, and what has been set up so far. Hooks cannot be removed, so each is added once. */
const state: { compile?: Compile; tsx?: Promise<boolean>; require?: boolean; import?: boolean } = {};

/** Makes this thread able to load `file` and the TypeScript that it imports. Returns the way to load it. */
export async function enableTypeScript(file: string, base: string): Promise<Format> {
  if (await (state.tsx ??= enableTsx())) return declaredFormat(file) ?? 'module';
  const require = createRequire(file);
  const stripsTypes = Boolean((process.features as { typescript?: unknown }).typescript);
  const hasLoader = process.execArgv.some((flag) => /^--(experimental-)?loader/.test(flag));
  const hasRequireHook = !state.require && '.ts' in require.extensions;
  // A compiler is slow to start, and an application whose entry script Node has run by itself needs none.
  const runsAsItIs =
    stripsTypes && isTypeScript(base) && declaredFormat(file) === 'module' && !hasRequireHook && !hasLoader;
  if (!runsAsItIs) state.compile ??= findCompiler(file, base);
  const { compile } = state;
  if (!compile && !stripsTypes && !hasLoader && !hasRequireHook) {
    throw new Error(
      'this version of Node cannot run TypeScript, and the application has no compiler for it. ' +
        'Install one (npm install tsx), use Node 22.18 or later, or give workerModule the compiled .js file.',
    );
  }
  if (compile && !state.require && !hasRequireHook) addRequireHook(require, compile);
  if ((compile || hasRequireHook) && isCommonJs(file, compile)) return 'commonjs';
  if (!state.import) addImportHooks(compileImport);
  state.import = true;
  return 'module';
}

/** True if the application runs under tsx, which knows the application's tsconfig paths but starts only in the main thread. */
async function enableTsx(): Promise<boolean> {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS?.split(' ') ?? [])];
  const loader = flags
    .map((flag) => flag.replace(/^--[\w-]+=/, ''))
    .find((flag) => /^tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/]loader/.test(flag));
  if (!loader || isMainThread) return Boolean(loader);
  const load = importerAt(
    loader.startsWith('file:') ? fileURLToPath(loader) : resolve(loader.replace(/^tsx.*/, '[task]')),
  );
  for (const api of ['tsx/cjs/api', 'tsx/esm/api']) ((await load(api)) as { register(): void }).register();
  return true;
}

function declaredFormat(file: string): Format | undefined {
  if (/\.[cm][jt]s$/.test(file)) return /\.c[jt]s$/.test(file) ? 'commonjs' : 'module';
  const manifest = nearest('package.json', file);
  return manifest && createRequire(file)(manifest).type === 'module' ? 'module' : undefined;
}

/** A file outside a package of ES modules is CommonJS if it can be, which `import.meta` or a top-level `await` rules out. */
export function isCommonJs(file: string, compile?: Compile): boolean {
  const declared = declaredFormat(file);
  if (declared) return declared === 'commonjs';
  const source = readFileSync(file, 'utf8');
  if (isTypeScript(file) && /\bimport\.meta\b/.test(source)) return false;
  try {
    if (compile || !isTypeScript(file))
      compileFunction((compile?.(source, file, 'commonjs') ?? source).replace(/^#!/, '//'));
    return true;
  } catch {
    // A real syntax error is reported when it is compiled as an ES module.
    return false;
  }
}

function addRequireHook(require: NodeJS.Require, compile: Compile): void {
  state.require = true;
  const load = (module: Module, file: string): void => {
    const inner = module.require.bind(module);
    module.require = (specifier: string): unknown =>
      inner((/^\.\.?(\/|$)/.test(specifier) && resolveSource(resolve(dirname(file), specifier))) || specifier);
    (module as CompilableModule)._compile(compile(readFileSync(file, 'utf8'), file, 'commonjs'), file);
  };
  for (const extension of ['.ts', '.cts', '.tsx']) require.extensions[extension] = load;
}

function compileImport(url: string): string | undefined {
  const file = fileURLToPath(url);
  return state.compile?.(readFileSync(file, 'utf8'), file, 'module');
}
