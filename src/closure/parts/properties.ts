import { isDeepStrictEqual, types } from 'node:util';
import { ATTRIBUTE, type Integrity, type Property } from './description.js';

/** Older engines give these to each function that is not in strict mode. Reading one walks the stack. */
const CALL_KEYS = new Set<PropertyKey>(['arguments', 'caller']);

/** The own properties of an object, without the elements of a list. */
export function propertiesOf(object: object): Property[] {
  return namedKeysOf(object).map((key) => {
    const descriptor = Object.getOwnPropertyDescriptor(object, key)!;
    // Newer engines have an accessor for this.
    if (key === 'stack' && descriptor.get && types.isNativeError(object))
      return propertyOf(key, { value: object.stack, writable: true, configurable: true });
    return propertyOf(key, descriptor);
  });
}

export function propertyOf(key: PropertyKey, descriptor: PropertyDescriptor): Property {
  const isAccessor = !('value' in descriptor);
  const attributes =
    (descriptor.enumerable ? ATTRIBUTE.enumerable : 0) |
    (descriptor.configurable ? ATTRIBUTE.configurable : 0) |
    (descriptor.writable ? ATTRIBUTE.writable : 0) |
    (isAccessor ? ATTRIBUTE.accessor : 0);
  return { key, attributes, value: isAccessor ? descriptor.get : descriptor.value, setter: descriptor.set };
}

function namedKeysOf(object: object): (string | symbol)[] {
  if (types.isTypedArray(object)) return mayHaveNamedKeys(object) ? Reflect.ownKeys(object).slice(object.length) : [];
  const keys = Reflect.ownKeys(object);
  if (typeof object === 'function') return keys.filter((key) => !CALL_KEYS.has(key));
  if (types.isStringObject(object)) return keys.slice(object.length + 1);
  return Array.isArray(object) && isDense(object) ? keys.slice(object.length + 1) : keys;
}

/** Listing the keys of a long typed array would make a string of each index. A new view has only the elements. */
function mayHaveNamedKeys(view: NodeJS.TypedArray): boolean {
  const { name } = view.constructor;
  return Reflect.get(globalThis, name) === undefined || !isDeepStrictEqual(view, view.subarray());
}

export function isDense(array: readonly unknown[]): boolean {
  for (let index = 0; index < array.length; index++) if (!(index in array)) return false;
  return true;
}

export function integrityOf(object: object): Integrity {
  if (Object.isExtensible(object)) return undefined;
  if (Object.isFrozen(object)) return 'freeze';
  return Object.isSealed(object) ? 'seal' : 'preventExtensions';
}

/** Gives an object its properties, and then locks it. It runs no setter. */
export function defineProperties(object: object, properties: readonly Property[], integrity: Integrity): void {
  // The engine keeps an object fast that is locked as a whole, but not one that is locked property by property.
  const lockedLater = (integrity === 'freeze' ? ATTRIBUTE.writable : 0) | (integrity ? ATTRIBUTE.configurable : 0);
  const unlock = integrity === 'preventExtensions' ? 0 : lockedLater;
  for (const { key, attributes, value, setter } of properties) {
    const existing = Object.getOwnPropertyDescriptor(object, key as PropertyKey);
    const isThere = existing !== undefined && existing.value === value;
    if (isThere && propertyOf('', existing).attributes === attributes) continue;
    const wanted = existing?.configurable === false ? attributes : attributes | unlock;
    Reflect.defineProperty(object, key as PropertyKey, descriptorOf(wanted, value, setter));
  }
  if (integrity) (Object[integrity] as (object: object) => void)(object);
}

function descriptorOf(attributes: number, value: unknown, setter: unknown): PropertyDescriptor {
  const enumerable = (attributes & ATTRIBUTE.enumerable) > 0;
  const configurable = (attributes & ATTRIBUTE.configurable) > 0;
  if (attributes & ATTRIBUTE.accessor)
    return { enumerable, configurable, get: value as () => unknown, set: setter as () => void };
  return { enumerable, configurable, value, writable: (attributes & ATTRIBUTE.writable) > 0 };
}
