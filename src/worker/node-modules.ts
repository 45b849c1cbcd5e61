import Module, { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

export type Importer = (specifier: string, options?: ImportCallOptions) => Promise<unknown>;

/** `import()` as it is in the file `from`. No compiler can rewrite this one, and it needs no experimental flag. */
export function importerAt(from: string): Importer {
  const module = new Module(from) as Module & { _compile(code: string, file: string): void };
  module._compile('module.exports = (specifier, options) => import(specifier, options);', from);
  return module.exports;
}

export async function loadModule(url: string): Promise<unknown> {
  const file = fileURLToPath(url);
  const namespace = await importerAt(file)(url);
  const require = createRequire(file);
  return require.cache[require.resolve(file)]?.exports ?? namespace;
}
