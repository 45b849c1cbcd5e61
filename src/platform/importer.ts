import Module from 'node:module';

/** `_compile` is the method through which every `require` hook runs a file's code. */
export type CompilableModule = Module & { _compile(code: string, file: string): void };

/** `import()` as it is in the file `from`. No compiler can rewrite this one, and it needs no experimental flag. */
export function importerAt(from: string): (specifier: string, options?: ImportCallOptions) => Promise<unknown> {
  const module = new Module(from) as CompilableModule;
  // The extension keeps a TypeScript loader from taking this line for the file's own text.
  module._compile('module.exports = (specifier, options) => import(specifier, options);', `${from}.cjs`);
  return module.exports;
}
