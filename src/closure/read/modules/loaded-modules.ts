import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { runInThisContext } from 'node:vm';
import { knownScripts, type Script } from './scripts.js';

/** A module that the calling thread has loaded. */
export interface LoadedModule {
  readonly file: string;
  readonly loader: 'require' | 'import';
  /** Undefined if they cannot be had now. It never runs a module a second time. */
  readExports(): unknown;
}

/** Where vitest keeps the modules that it has run: the first in its newer versions, the second in its older ones. */
interface VitestState {
  evaluatedModules?: { idToModuleMap: Map<string, { exports?: unknown }> };
  moduleCache?: Map<string, { exports?: unknown }>;
}

const namespaces = new WeakMap<Script, unknown>();

/** In the order in which they began to load, so a package's entry comes before its other files. */
export function loadedModules(): LoadedModule[] {
  return [...vitestModules(), ...esModules(), ...commonJsModules()];
}

function commonJsModules(): LoadedModule[] {
  // Under jest this is jest's own registry.
  const { cache } = createRequire(process.execPath);
  return Object.keys(cache).map((file) => ({ file, loader: 'require', readExports: () => cache[file]?.exports }));
}

function esModules(): LoadedModule[] {
  const isMainRealm = Error === runInThisContext('Error');
  if (!isMainRealm || !process.features.require_module) return [];
  return knownScripts()
    .filter(({ isModule, url }) => isModule && url.startsWith('file:') && !/[?#]/.test(url))
    .map((script) => ({ file: script.file, loader: 'import', readExports: () => namespaceOf(script) }));
}

/** This is the last step of `require` for an ES module. The earlier ones, which tsx hooks, would load a second copy. */
function namespaceOf(script: Script): unknown {
  if (namespaces.has(script)) return namespaces.get(script);
  const module = new Module(script.file) as Module & { _compile(text: string, file: string, format: string): void };
  try {
    module._compile(script.text ?? readFileSync(script.file, 'utf8'), script.file, 'module');
    namespaces.set(script, module.exports);
    return module.exports;
  } catch {
    // It has failed, is still running, or awaits at its top level.
    return undefined;
  }
}

function vitestModules(): LoadedModule[] {
  const state = (globalThis as { __vitest_worker__?: VitestState }).__vitest_worker__;
  const modules = state?.evaluatedModules?.idToModuleMap ?? state?.moduleCache ?? [];
  return Array.from(modules)
    .filter(([file]) => isAbsolute(file) && !/node_modules|\?|\.json$/.test(file))
    .map(([file, module]) => ({ file, loader: 'import', readExports: () => module.exports }));
}
