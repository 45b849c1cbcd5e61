import { runInNewContext } from 'node:vm';
import type { AnyNode } from 'acorn';
import { enclosing, keyOf, type Tree } from '../../closure/syntax/tree.js';
import { oneOf } from './names.js';

const OF_THE_LANGUAGE = new Set(Object.getOwnPropertyNames(runInNewContext('globalThis')));
/** A worker has most of the platform's classes. Naming one that it lacks is an error there. */
const PLATFORM_CLASS = /^([A-Z]+[a-z]|URL$)/;
/** A worker has these too, and they give the same there. */
const REPEATABLE = /^(atob|btoa|structuredClone|require)$/;
/** A worker has these too, but what they give depends on when and where they are called. */
const OF_WORKERS_TOO = oneOf(
  'setTimeout setInterval clearTimeout clearInterval queueMicrotask scheduler performance',
  'fetch caches indexedDB crypto navigator createImageBitmap reportError crossOriginIsolated',
);
const GLOBAL_OBJECT = /^(globalThis|self)$/;
const VARYING = /^(Math\.random|Date\.now|performance\.now|crypto\.(randomUUID|getRandomValues)|location\.)/;
/** Code asks for these to tell a server from a browser, and a page lacks them too. */
const OF_SERVERS = oneOf('process Buffer global module exports define Deno Bun');
const OF_THE_ORIGIN = oneOf('origin protocol host hostname port');

type Identifier = AnyNode & { name: string };

/** True for a global that a worker lacks, or has with another value: `window`, `location`, the application's own. */
export function isOfPage(global: Identifier, tree: Tree): boolean {
  const name = nameMeant(global, tree);
  return !isRepeatableName(name) && !OF_WORKERS_TOO.test(name) && !GLOBAL_OBJECT.test(name);
}

/** True for a use of the page's global that would not throw in a worker, or whose error would be caught. */
export function differsInSilence(global: Identifier, tree: Tree): boolean {
  const name = nameMeant(global, tree);
  const parent = tree.parentOf(global)!;
  if (!isOfPage(global, tree) || OF_SERVERS.test(name)) return false;
  if (global.name === 'location')
    return !(parent.type === 'MemberExpression' && OF_THE_ORIGIN.test(keyOf(parent) ?? ''));
  const isTested = parent.type === 'UnaryExpression' && parent.operator === 'typeof';
  return isTested || name !== global.name || !!enclosing(global, tree, ({ type }) => type === 'TryStatement');
}

/** True if code that uses the global gives the same whenever and wherever it runs. */
export function isRepeatable(global: Identifier, tree: Tree): boolean {
  return isRepeatableName(nameMeant(global, tree)) && !varies(global, tree);
}

/** True for a use of chance, of the clock or of the address, which works in a worker and gives another value. */
export function varies(global: Identifier, tree: Tree): boolean {
  const parent = tree.parentOf(global)!;
  if (parent.type === 'MemberExpression') return VARYING.test(`${global.name}.${keyOf(parent)}`);
  return global.name === 'Date' && 'arguments' in parent && parent.callee === global && parent.arguments.length === 0;
}

function isRepeatableName(name: string): boolean {
  return (OF_THE_LANGUAGE.has(name) && !GLOBAL_OBJECT.test(name)) || PLATFORM_CLASS.test(name) || REPEATABLE.test(name);
}

/** For `globalThis.name`, that is the member's. */
function nameMeant(global: Identifier, tree: Tree): string {
  const parent = tree.parentOf(global)!;
  const isHolder = GLOBAL_OBJECT.test(global.name) && parent.type === 'MemberExpression' && parent.object === global;
  return (isHolder && keyOf(parent)) || global.name;
}
