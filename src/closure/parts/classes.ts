import { chainOf, ownValue } from '../values.js';
import { pathOfBuiltIn } from './built-ins.js';

/** An object that inherits all the methods of one of these lists is tied to its thread. */
const HANDLE_METHODS = [
  ['on', 'pipe'],
  ['on', 'write'],
  ['on', 'close'],
  ['addEventListener'],
  ['ref', 'unref'],
  ['getReader'],
  ['getWriter'],
  ['next', 'subscribe'],
  ['run', 'getStore'],
];

/** An object that inherits from one of these, and is of no `ObjectType`, holds nothing but its properties. */
const ORDINARY_BASES = [
  /^globalThis\.(Object|Function|Array|Map|Set|Date|RegExp|\w*Error|Iterator)\.prototype$/,
  /^intrinsics\.(Async)?Iterator$/,
  /^node:events\.prototype$/,
];

/** The path of the nearest built-in prototype, as in `globalThis.Map.prototype`. It is empty where there is none. */
export function builtInBaseOf(prototype: object | null): string {
  const base = chainOf(prototype).find((link) => pathOfBuiltIn(link));
  return pathOfBuiltIn(base)?.join('.') ?? '';
}

export function isOrdinaryBase(base: string): boolean {
  return base === '' || ORDINARY_BASES.some((pattern) => pattern.test(base));
}

export function isPlainBase(base: string): boolean {
  return base === '' || base === 'globalThis.Object.prototype';
}

/** True for the prototype of a stream, a socket, a timer, a `Subject` and their like. */
export function makesHandles(prototype: object | null): boolean {
  const chain = chainOf(prototype);
  const hasMethod = (name: string): boolean => chain.some((link) => typeof ownValue(link, name) === 'function');
  return HANDLE_METHODS.some((methods) => methods.every(hasMethod));
}

/** For messages. */
export function instanceName(object: object): string {
  const owner = chainOf(object)
    .map((link) => ownValue(link, 'constructor'))
    .find(Boolean);
  const name = owner && ownValue(owner, 'name');
  return name ? `an instance of ${name}` : 'an instance';
}
