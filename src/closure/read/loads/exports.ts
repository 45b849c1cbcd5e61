import { types } from 'node:util';
import { isApplicationFile, packageOf } from '../../inspect/scripts.js';
import { pathOfBuiltIn } from '../../parts/built-ins.js';
import type { ModuleFile, Step } from '../../parts/table.js';
import { syntaxOfFunction } from '../../syntax/parser.js';
import { isReference, textOf } from '../../values.js';
import { loadedModules, type LoadedModule } from './loaded-modules.js';

/** Where a module has a value. */
export interface Export extends ModuleFile {
  readonly path: readonly Step[];
}

/** A package's value is found this many keys from its exports, as `default.Database.prototype` is. */
const PACKAGE_KEYS = 3;
const APPLICATION_KEYS = 1;
/** An object with more properties than this is a table of data, whose rows need no names. */
const MAX_PROPERTIES = 5000;

const packageExports = new WeakMap<object, Export>();
const listedModules = new Set<string>();

/** Adds the packages that have been loaded since the last call. */
export function listPackageExports(): void {
  for (const module of loadedModules()) {
    const key = `${module.loader} ${module.file}`;
    if (listedModules.has(key) || !isPackageFile(module.file)) continue;
    listedModules.add(key);
    for (const [value, found] of exportsOf(module, PACKAGE_KEYS)) {
      // The first name stays, because a package's entry may prepare what its other files export. It gives way only
      // where one package merely holds what another exports.
      const earlier = packageExports.get(value);
      const isCloser =
        earlier && packageOf(earlier.file) !== packageOf(found.file) && found.path.length < earlier.path.length;
      if (!earlier || isCloser) packageExports.set(value, found);
    }
  }
}

export function packageExportOf(value: unknown): Export | undefined {
  return packageExports.get(value as object);
}

/** By value: where the application's files have it now. */
export function applicationExports(): Map<unknown, Export[]> {
  const exports = new Map<unknown, Export[]>();
  for (const module of loadedModules().filter(({ file }) => !isPackageFile(file))) {
    for (const [value, found] of exportsOf(module, APPLICATION_KEYS))
      exports.set(value, [...(exports.get(value) ?? []), found]);
  }
  return exports;
}

/** An add-on of the application's own has to be loaded too, and loading it runs none of the application's code. */
function isPackageFile(file: string): boolean {
  return !isApplicationFile(file) || file.endsWith('.node');
}

function exportsOf({ file, loader, exports }: LoadedModule, maxKeys: number): Map<object, Export> {
  const found = new Map<object, Export>();
  const add = (value: unknown, path: Step[]): void => {
    if (isReference(value) && !found.has(value) && !pathOfBuiltIn(value)) found.set(value, { file, loader, path });
  };
  add(exports, []);
  for (const [holder, { path }] of found) {
    if (path.length < maxKeys) for (const [key, member] of membersOf(holder)) add(member, [...path, { key }]);
  }
  return found;
}

function membersOf(holder: object): [key: string, value: unknown][] {
  if (types.isProxy(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const keys = Object.getOwnPropertyNames(holder);
  return keys.length > MAX_PROPERTIES ? [] : keys.map((key) => [key, memberOf(holder, key)]);
}

/** It runs only a getter that hands a value on, as compilers write for an export. */
function memberOf(holder: object, key: string): unknown {
  try {
    const { value, get } = Object.getOwnPropertyDescriptor(holder, key)!;
    return get && syntaxOfFunction(textOf(get))?.onlyForwards ? Reflect.get(holder, key) : value;
  } catch {
    // An export that has no value yet needs no name.
    return undefined;
  }
}
