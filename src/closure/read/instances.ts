import { types } from 'node:util';
import { pack } from '../../codec/pack.js';
import type { UncopyablePart } from '../../core/jobs/closure.js';
import { isReference } from './modules/libraries.js';
import { builtInClassOf, hasNamedProperties } from './plain-data.js';
import { hasPlainPrototype } from './watch/digest.js';
import { REFUSALS } from './watch/refusals.js';

/** An object that has all the methods of one of these lists is tied to its thread. */
const HANDLE_METHODS = [
  ['on', 'emit'],
  ['addEventListener'],
  ['ref', 'unref'],
  ['getReader'],
  ['getWriter'],
  ['next', 'subscribe'],
  ['next', 'return'],
  ['prepare', 'close'],
  ['run', 'getStore'],
];
/** A client or a logger keeps its socket or its stream within this many properties. */
const HANDLE_DEPTH = 2;

export function loadable(what: string): UncopyablePart {
  return { kind: 'uncopyable', refusal: REFUSALS.uncopyable(what), isLoadable: true };
}

export function neverLoaded(refusal: string): UncopyablePart {
  return { kind: 'uncopyable', refusal, isLoadable: false };
}

/** The class whose `prototype` this is. */
export function ownerOf(prototype: object | null): object | undefined {
  const owner: unknown = prototype && Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype ? owner : undefined;
}

/** The prototypes of `value`, from its own up to, but without, `Object.prototype`. */
export function prototypesOf(value: object): object[] {
  return hasPlainPrototype(value) ? [] : [Object.getPrototypeOf(value), ...prototypesOf(Object.getPrototypeOf(value))];
}

export function hasMethods(prototype: object): boolean {
  return Reflect.ownKeys(prototype).some((key) => {
    const descriptor = Object.getOwnPropertyDescriptor(prototype, key)!;
    return key !== 'constructor' && (!('value' in descriptor) || typeof descriptor.value === 'function');
  });
}

export function isKeyedByObjects(value: object): boolean {
  if (types.isWeakMap(value) || types.isWeakSet(value)) return true;
  if (!types.isMap(value) && !types.isSet(value)) return false;
  for (const key of value.keys()) if (isReference(key) || typeof key === 'symbol') return true;
  return false;
}

/** True for an instance that the codec copies with its class, such as an error or a `KeyObject`. */
export function isPlatformValue(value: object): boolean {
  // The codec would take these too, but would lose a `lastIndex`, the identity of keys, or a class with no methods.
  if (types.isProxy(value) || types.isRegExp(value) || isKeyedByObjects(value)) return false;
  if (!prototypesOf(value).some(hasMethods)) return false;
  if (!types.isNativeError(value) && hasNamedProperties(value)) return false;
  const isDerivedError = types.isNativeError(value) && builtInClassOf(value) === '';
  try {
    return !isDerivedError && pack([value], 0, 1, []) !== undefined;
  } catch {
    return false;
  }
}

export function isHandle(value: object): boolean {
  return HANDLE_METHODS.some((methods) => methods.every((method) => method in value));
}

/** Why an object that is neither data nor a plain container cannot be copied. */
export function refuseInstance(value: object): UncopyablePart {
  if (types.isProxy(value)) return loadable('a Proxy');
  const className = (value.constructor as { name?: string } | undefined)?.name;
  const what = className ? `an instance of ${className}` : 'an instance';
  if (isKeyedByObjects(value)) return neverLoaded(REFUSALS.keyedByObjects(`a ${className}`));
  if (types.isRegExp(value) && value.lastIndex !== 0) return neverLoaded(REFUSALS.regExpInUse);
  return holdsHandle(value, HANDLE_DEPTH) ? neverLoaded(REFUSALS.handle(what)) : loadable(what);
}

function holdsHandle(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  if (isHandle(value)) return true;
  if (depth === 0 || ArrayBuffer.isView(value) || Array.isArray(value)) return false;
  return Reflect.ownKeys(value).some((key) =>
    holdsHandle(Object.getOwnPropertyDescriptor(value, key)!.value, depth - 1),
  );
}
