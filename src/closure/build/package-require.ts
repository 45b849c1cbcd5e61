import { createRequire, Module } from 'node:module';

type Require = (specifier: string) => unknown;

/** `load` is the method through which `require` runs a file. */
type LoadableModule = Module & { load(file: string): void };

/**
 * The `require` of a copied function. `modules` has the copies of those that the calling thread had loaded, by
 * specifier or by file. `require` is the worker's own.
 */
export function requireWithCopies(file: string, modules: Map<unknown, unknown>, require: Require): Require {
  const requireFrom = (from: string, specifier: string): unknown => {
    const target = createRequire(from).resolve(specifier);
    if (modules.has(target)) return modules.get(target);
    const module = new Module(target) as LoadableModule;
    module.require = (next: string) => (next.startsWith('.') ? requireFrom(target, next) : createRequire(target)(next));
    modules.set(target, module.exports);
    module.load(target);
    return modules.set(target, module.exports).get(target);
  };
  // A file that a copied package loads late, such as a locale, has to find that copy when it asks for its package.
  const isOfCopy = (specifier: string): boolean => specifier.startsWith('.') && modules.has(file);
  const find: Require = (specifier) => {
    if (modules.has(specifier)) return modules.get(specifier);
    return isOfCopy(specifier) ? requireFrom(file, specifier) : require(specifier);
  };
  return Object.assign(find, require);
}
