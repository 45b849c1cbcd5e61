import { builtinModules } from 'node:module';
import { types } from 'node:util';
import { runInThisContext } from 'node:vm';
import type { LibraryPart } from '../../../core/jobs/closure.js';
import { isSafeToRead } from '../../syntax/parser.js';
import { builtIn } from '../watch/inspector.js';
import { loadedModules } from './loaded-modules.js';
import { isApplicationFile, packageOf } from './scripts.js';

type Reached = [value: unknown, path: string[]];
type Root = Pick<LibraryPart, 'loader' | 'module'>;

/** A value is found up to this many keys from a module's exports, as `fs.promises.readFile` is. */
const MAX_KEYS = 2;
/** An object with more properties than this is a table of data, whose rows need no names. */
const MAX_PROPERTIES = 2000;
/** Node's globals that are enumerable, as those of the application are. */
const ENUMERABLE_GLOBALS = new Set(
  `global process Buffer console performance crypto navigator fetch atob btoa structuredClone queueMicrotask setTimeout
   setInterval setImmediate clearTimeout clearInterval clearImmediate localStorage sessionStorage`.split(/\s+/),
);
/** Node's getters are left alone, since many load code or warn, except for these. */
const HARMLESS_GETTERS = new Set(['promises', 'webcrypto', 'subtle', 'process', 'Buffer', 'performance']);

/** Each value with the name under which a worker finds its own. Not every Node takes a symbol as a weak key. */
const objectNames = new WeakMap<object, LibraryPart>();
const symbolNames = new Map<symbol, LibraryPart>();
const indexedModules = new Set<string>();

/** True for a global that the application has made, which a worker lacks. */
export function isApplicationGlobal(name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
  return descriptor?.enumerable === true && 'value' in descriptor && !ENUMERABLE_GLOBALS.has(name);
}

export function isReference(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** Finds the globals, and the exports of built-ins and packages. One lasts for one capture. */
export class Libraries {
  private hasIndexed = false;

  /** Looks only among the globals, which is cheap. */
  findGlobal(value: object | symbol): LibraryPart | undefined {
    indexGlobals();
    const found = nameOf(value);
    return found?.loader === 'global' ? found : undefined;
  }

  /** Looks only among the modules that earlier searches have gone through. */
  findKnown(value: object): LibraryPart | undefined {
    return nameOf(value);
  }

  /** `isExpected` tells that the value is no code of the application's, so a miss is worth another search. */
  find(value: object | symbol, isExpected = false): LibraryPart | undefined {
    indexGlobals();
    if (nameOf(value) || (this.hasIndexed && !isExpected)) return nameOf(value);
    indexBuiltIns();
    if (!nameOf(value)) {
      indexPackages();
      this.hasIndexed = true;
    }
    return nameOf(value) ?? findBehindGetter(value);
  }
}

function nameOf(value: object | symbol): LibraryPart | undefined {
  return typeof value === 'symbol' ? symbolNames.get(value) : objectNames.get(value);
}

function indexGlobals(): void {
  if (objectNames.has(globalThis)) return;
  const root: Root = { loader: 'global', module: '' };
  // Under jest, Node's own modules use the classes of another realm.
  for (const realm of new Set([globalThis, runInThisContext('globalThis') as object])) {
    addName(realm, root, []);
    const globals = membersOf(realm, root).filter(([name]) => !isApplicationGlobal(name) && name !== 'module');
    for (const [name, value] of globals) addName(value, root, [name]);
    for (const [name, value] of globals) {
      if (value === realm) continue;
      for (const [key, member] of membersOf(value, root)) addName(member, root, [name, key]);
      const prototype = typeof value === 'function' ? (value.prototype as unknown) : undefined;
      for (const [key, member] of membersOf(prototype, root)) addName(member, root, [name, 'prototype', key]);
    }
  }
}

/** Loading one that the program has not loaded could print a warning. */
function loadedBuiltIns(): string[] {
  const loaded = new Set((process as { moduleLoadList?: string[] }).moduleLoadList);
  const names = builtinModules.filter((name) => !name.startsWith('_')).map((name) => name.replace('node:', ''));
  return names.filter((name) => loaded.has(`NativeModule ${name}`)).map((name) => `node:${name}`);
}

function indexBuiltIns(): void {
  for (const module of loadedBuiltIns()) {
    if (!indexedModules.has(module)) indexModule(builtIn(module), { loader: 'require', module });
    indexedModules.add(module);
  }
}

function indexPackages(): void {
  for (const { file, loader, readExports } of loadedModules()) {
    const key = `${loader} ${file}`;
    if (indexedModules.has(key) || isApplicationFile(file)) continue;
    indexedModules.add(key);
    indexModule(readExports(), { loader, module: file });
  }
}

function indexModule(exported: unknown, root: Root): void {
  let level: Reached[] = [[exported, []]];
  for (let keys = 0; level.length > 0; keys++) {
    const named = level.filter(([value, path]) => addName(value, root, path) || keys === 0);
    if (keys === MAX_KEYS) return;
    level = named.flatMap(([holder, path]) =>
      membersOf(holder, root).map(([key, value]): Reached => [value, [...path, key]]),
    );
  }
}

/**
 * The first name stays, because a package's entry may prepare what its other files export. It gives way only where
 * one package merely holds what another exports. Returns true if the value has got this name.
 */
function addName(value: unknown, root: Root, path: string[]): boolean {
  if (!isReference(value) && typeof value !== 'symbol') return false;
  const earlier = nameOf(value);
  const earlierPackage = earlier && packageOf(earlier.module);
  const isCloser = earlierPackage && earlierPackage !== packageOf(root.module) && path.length < earlier.path.length;
  if (earlier && !isCloser) return false;
  const name: LibraryPart = { kind: 'library', ...root, path };
  if (typeof value === 'symbol') symbolNames.set(value, name);
  else objectNames.set(value, name);
  return true;
}

function membersOf(holder: unknown, root: Root): [key: string, value: unknown][] {
  if (!isReference(holder) || types.isProxy(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const isNodes = root.loader === 'global' || root.module.startsWith('node:');
  const keys = Object.getOwnPropertyNames(holder);
  if (keys.length > MAX_PROPERTIES) return [];
  const members: [string, unknown][] = [];
  for (const key of keys) {
    // These lead to the state of this thread, and to the application's own modules.
    if (isNodes && (key.startsWith('_') || key === 'mainModule')) continue;
    try {
      const descriptor = Object.getOwnPropertyDescriptor(holder, key)!;
      const isReadable = 'value' in descriptor || (isNodes ? HARMLESS_GETTERS.has(key) : isSafeToRead(descriptor));
      if (isReadable) members.push([key, Reflect.get(holder, key)]);
    } catch {
      // An export that has no value yet needs no name.
    }
  }
  return members;
}

/** Node keeps some functions behind getters, under the function's own name, and the global `crypto` too. */
function findBehindGetter(value: object | symbol): LibraryPart | undefined {
  if (typeof value === 'symbol' || types.isProxy(value)) return undefined;
  const isCrypto = Object.prototype.toString.call(value) === '[object Crypto]';
  const key = isCrypto ? 'crypto' : typeof value === 'function' ? value.name : undefined;
  if (typeof key !== 'string' || isApplicationGlobal(key)) return undefined;
  if (Reflect.get(globalThis, key) === value) return { kind: 'library', loader: 'global', module: '', path: [key] };
  const module = loadedBuiltIns().find((name) => Reflect.get(builtIn<object>(name), key) === value);
  return module === undefined ? undefined : { kind: 'library', loader: 'require', module, path: [key] };
}
