import { isDeepStrictEqual, types } from 'node:util';
import { isReference } from './modules/libraries.js';
import { ArrayLister, hasPlainPrototype } from './watch/digest.js';

/** The codec refuses deeper nesting. */
const MAX_DEPTH = 400;
const LEAF_CLASS = /^(Date|RegExp|(Shared)?ArrayBuffer|DataView|Buffer|\w+\d(Clamped)?Array)$/;

const classNames = new WeakMap<object, string>();

/** The name of the class of `value`, if that class is built in, in whatever realm. Otherwise it is empty. */
export function builtInClassOf(value: object): string {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null) return '';
  if (!classNames.has(prototype)) {
    const type: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    const isNative = typeof type === 'function' && Function.prototype.toString.call(type).endsWith('[native code] }');
    classNames.set(prototype, isNative || type === Buffer ? (type as () => void).name : '');
  }
  return classNames.get(prototype)!;
}

/** True if properties have been put on an object of a built-in class. A copy would lack them. */
export function hasNamedProperties(value: object): boolean {
  // Listing the keys of a typed array would make a string of each index. A new view has only the elements.
  return types.isTypedArray(value) ? !isDeepStrictEqual(value, value.subarray()) : Object.keys(value).length > 0;
}

/** Tells the values that a copy reproduces exactly from those that hold code, accessors or instances. */
export class DataTest {
  /** Objects that have failed. A container that fails is asked about again, member by member. */
  private readonly failed = new Set<object>();
  private seen = new Set<object>();
  private isTree = true;
  private arrays = new ArrayLister();

  /** Undefined unless `value` is plain data. `isTree` tells that no object occurs twice in it. */
  examine(value: object): { isTree: boolean } | undefined {
    this.seen = new Set();
    this.isTree = true;
    this.arrays = new ArrayLister();
    return this.isData(value, 0) ? { isTree: this.isTree } : undefined;
  }

  private isData(value: unknown, depth: number): boolean {
    if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
    if (value === null) return true;
    if (this.failed.has(value)) return false;
    if (this.seen.has(value)) {
      this.isTree = false;
      return true;
    }
    this.seen.add(value);
    if (depth < MAX_DEPTH && !types.isProxy(value) && this.holdsOnlyData(value, depth + 1)) return true;
    this.failed.add(value);
    return false;
  }

  private holdsOnlyData(value: object, depth: number): boolean {
    if (hasPlainPrototype(value)) return this.hasDataProperties(value, depth);
    const className = builtInClassOf(value);
    if (className === 'Array') return this.hasDataElements(value as unknown[], depth);
    if (types.isRegExp(value) && value.lastIndex !== 0) return false;
    if (className !== 'Map' && className !== 'Set') return LEAF_CLASS.test(className) && !hasNamedProperties(value);
    for (const [key, element] of (value as Map<unknown, unknown>).entries()) {
      if (isReference(key) || typeof key === 'symbol' || !this.isData(element, depth)) return false;
    }
    return Reflect.ownKeys(value).length === 0;
  }

  private hasDataElements(array: unknown[], depth: number): boolean {
    const elements = this.arrays.valuesOf(array);
    for (let index = 0; index < elements.length; index++) if (!this.isData(elements[index], depth)) return false;
    return true;
  }

  private hasDataProperties(object: object, depth: number): boolean {
    for (const key of Reflect.ownKeys(object)) {
      const descriptor = Object.getOwnPropertyDescriptor(object, key)!;
      if (typeof key === 'symbol' || !descriptor.enumerable || !('value' in descriptor)) return false;
      if (!this.isData(descriptor.value, depth)) return false;
    }
    return true;
  }
}
