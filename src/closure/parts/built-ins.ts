import { builtinModules } from 'node:module';
import { nodeModule } from '../../platform/node-module.js';
import { mainGlobal } from '../inspect/session.js';
import { hasIdentity, isReference, ownerOf, ownValue } from '../values.js';

// Globals and the exports of Node's modules are never copied. Each thread has its own, at the same path.

/** The root, and then keys. A key that begins with `@@` is a well-known symbol, and one with `get ` is its getter. */
export type BuiltInPath = readonly string[];

const GLOBAL = 'globalThis';
const INTRINSICS = 'intrinsics';
/** Node's globals that are enumerable, as those of the application are. */
const ENUMERABLE_GLOBALS = new Set(
  `global process Buffer console performance crypto navigator fetch atob btoa structuredClone queueMicrotask setTimeout
   setInterval setImmediate clearTimeout clearInterval clearImmediate localStorage sessionStorage gc`.split(/\s+/),
);
/** The globals that are not enumerable are classes and namespaces, and the oldest functions of the language. */
const HIDDEN_GLOBAL =
  /^([A-Z][A-Z]*[a-z][A-Za-z\d]*|URL|JSON|globalThis|undefined|eval|(un)?escape|(is|parse|encode|decode)[A-Z]\w+)$/;
/** The names of the registered symbols under which Node, its tools and this library keep state. */
const PLATFORM_SYMBOL = /^$|^(undici|nodejs|rxjs-parallel|vitest|\$\$jest|jest)/;
/** Node's getters are left alone, since many load code or warn, except for these. */
const HARMLESS_GETTERS = new Set(['promises', 'webcrypto', 'subtle', 'process', 'Buffer', 'performance']);
/** These lead to the state of this thread, and to the application's own modules. */
const THREAD_STATE = /^(_[^_]|(mainModule|moduleLoadList|global|globalThis|self|window)$)/;
/** A value is found up to this many keys from a root, as `Intl.Collator.prototype` and `fs.promises.open` are. */
const MAX_KEYS = 2;

/** The prototypes that no global names. It is a text, so that each realm can evaluate it. */
const INTRINSICS_TEXT = `((of) => ({
  AsyncFunction: of(async () => {}), GeneratorFunction: of(function* () {}), Generator: of(function* () {}).prototype,
  AsyncGeneratorFunction: of(async function* () {}), AsyncGenerator: of(async function* () {}).prototype,
  TypedArray: of(Uint8Array), Iterator: of(of([].values())), AsyncIterator: of(of(async function* () {}).prototype),
  ArrayIterator: of([].values()), MapIterator: of(new Map().keys()), SetIterator: of(new Set().keys()),
  StringIterator: of(''[Symbol.iterator]()), RegExpIterator: of(''.matchAll(/x/g)),
}))(Object.getPrototypeOf)`;

const paths = new Map<unknown, BuiltInPath>();
/** Those whose methods have no paths yet. Few closures hold one, and there are thousands. */
const unlistedPrototypes: object[] = [];
const listedModules = new Set<string>();
let listedLoads = 0;

/** True for a global that the application has made, which a worker lacks. */
export function isApplicationGlobal(name: string | symbol): boolean {
  if (typeof name === 'symbol') return !PLATFORM_SYMBOL.test(Symbol.keyFor(name) ?? '');
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
  if (!descriptor || ENUMERABLE_GLOBALS.has(name)) return false;
  return descriptor.enumerable === true || ('value' in descriptor && !HIDDEN_GLOBAL.test(name));
}

export function applicationGlobals(): (string | symbol)[] {
  return Reflect.ownKeys(globalThis).filter(isApplicationGlobal);
}

/** Call it before `pathOfBuiltIn`, and again when the program may have loaded more of Node's modules. */
export function listBuiltIns(): void {
  if (paths.size === 0) listGlobals();
  // Loading one that the program has not loaded could print a warning.
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  for (const entry of moduleLoadList.slice(listedLoads)) {
    const name = entry.replace('NativeModule ', '');
    const isPublic = builtinModules.includes(name) || builtinModules.includes(`node:${name}`);
    if (isPublic && !name.startsWith('_')) listModule(`node:${name}`);
  }
  listedLoads = moduleLoadList.length;
}

export function pathOfBuiltIn(value: unknown): BuiltInPath | undefined {
  return paths.get(value);
}

/** A longer search, for a value that is known to be the engine's or Node's. */
export function searchBuiltIn(value: object): BuiltInPath | undefined {
  if (paths.has(value)) return paths.get(value);
  const owner = ownerOf(value);
  if (owner && searchBuiltIn(owner)) addPath(value, [...paths.get(owner)!, 'prototype']);
  if (typeof value === 'function') for (const prototype of unlistedPrototypes.splice(0)) listMethods(prototype);
  if (!paths.has(value)) findBehindGetter(value);
  return paths.get(value);
}

/** Undefined if this thread has no such thing. */
export function builtInAt([root, ...keys]: BuiltInPath): unknown {
  const start = root === GLOBAL ? globalThis : root === INTRINSICS ? intrinsicsOf(globalThis) : nodeModule(root);
  return keys.reduce((holder: unknown, step) => {
    const [, accessor, name] = /^(?:(get|set) )?([^]*)$/.exec(step)!;
    const key = name.startsWith('@@') ? (Reflect.get(Symbol, name.slice(2)) as symbol) : name;
    if (!isReference(holder)) return undefined;
    return accessor ? Object.getOwnPropertyDescriptor(holder, key)?.[accessor as 'get'] : Reflect.get(holder, key);
  }, start);
}

function intrinsicsOf(realm: object): object {
  return (realm as typeof globalThis).eval(INTRINSICS_TEXT);
}

function listGlobals(): void {
  // Under jest, Node's own modules use the classes of another realm.
  for (const realm of new Set([globalThis, mainGlobal()])) {
    const isBuiltIn = (name: string): boolean => !isApplicationGlobal(name) && name !== 'module';
    listRoot(realm, GLOBAL, Object.getOwnPropertyNames(realm).filter(isBuiltIn));
    const intrinsics = intrinsicsOf(realm);
    listRoot(intrinsics, INTRINSICS, Object.keys(intrinsics));
  }
}

function listModule(name: string): void {
  if (listedModules.has(name)) return;
  listedModules.add(name);
  const exported = nodeModule<object>(name);
  listRoot(exported, name, Object.getOwnPropertyNames(exported));
}

/** Level by level, so that each value gets its shortest path. */
function listRoot(root: object, name: string, keys: string[]): void {
  addPath(root, [name]);
  let level = listMembers(root, keys);
  for (let depth = 1; depth < MAX_KEYS; depth++) {
    level = level.flatMap((holder) => listMembers(holder, Object.getOwnPropertyNames(holder)));
  }
  for (const member of level) if (typeof member === 'object') unlistedPrototypes.push(member);
}

/** Returns the objects among them that had no path. */
function listMembers(holder: object, keys: string[]): object[] {
  const path = paths.get(holder)!;
  return keys.flatMap((key) => {
    if (THREAD_STATE.test(key) || key === 'prototype') return [];
    const value: unknown = HARMLESS_GETTERS.has(key) ? Reflect.get(holder, key) : ownValue(holder, key);
    return addPath(value, [...path, key]) && isReference(value) ? [value] : [];
  });
}

function listMethods(prototype: object): void {
  const path = paths.get(prototype)!;
  for (const key of Reflect.ownKeys(prototype)) {
    if (typeof key === 'symbol' && !paths.has(key)) continue;
    const name = typeof key === 'string' ? key : `@@${paths.get(key)!.at(-1)}`;
    const { value, get, set } = Object.getOwnPropertyDescriptor(prototype, key)!;
    if (typeof value === 'function') addPath(value, [...path, name]);
    addPath(get, [...path, `get ${name}`]);
    addPath(set, [...path, `set ${name}`]);
  }
}

function addPath(value: unknown, path: BuiltInPath): boolean {
  if (!hasIdentity(value) || paths.has(value)) return false;
  paths.set(value, path);
  const prototype = typeof value === 'function' && ownValue(value, 'prototype');
  if (isReference(prototype) && addPath(prototype, [...path, 'prototype'])) unlistedPrototypes.push(prototype);
  return true;
}

/** Node keeps some functions behind getters, under the function's own name, and the global `crypto` too. */
function findBehindGetter(value: object): void {
  const isCrypto = Object.prototype.toString.call(value) === '[object Crypto]';
  const key = isCrypto ? 'crypto' : typeof value === 'function' ? ownValue(value, 'name') : undefined;
  if (typeof key !== 'string' || isApplicationGlobal(key)) return;
  for (const root of [GLOBAL, ...listedModules]) {
    if (builtInAt([root, key]) === value) addPath(value, [root, key]);
  }
}
