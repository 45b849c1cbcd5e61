import type { IsLinked } from '../../codec/fast-codec.js';
import { isProxy } from '../../codec/graph/node-objects.js';

// A value between two steps leaves its worker only if no task could tell. It is copied at once, because the step that
// has made it may change it afterwards, as a generator does that yields one array again and again.

/** A value with more objects than this, one inside another, stays where it is. So does one with a cycle. */
const MAX_DEPTH = 32;

export const NOT_WHOLE = /* @__PURE__ */ Symbol();

/** A copy that will arrive on another thread with nothing lost, or `NOT_WHOLE`. */
export function wholeCopy(root: unknown, isLinked?: IsLinked): unknown {
  const met = new Set<object>();
  const copy = (value: unknown, depth: number): unknown => {
    if (Object(value) !== value && typeof value !== 'symbol') return value;
    const object = value as object;
    if (isLinked?.(object)) return value;
    const isOrdinary = typeof value === 'object' && !isProxy(object) && Object.isExtensible(object);
    if (!isOrdinary || depth > MAX_DEPTH || met.size === met.add(object).size) throw NOT_WHOLE;
    const prototype = Object.getPrototypeOf(object);
    if (ArrayBuffer.isView(object)) return copyView(object as Uint8Array, prototype);
    const keys = Reflect.ownKeys(object);
    if (prototype === Date.prototype && keys.length === 0) return new Date(object as Date);
    const isArray = prototype === Array.prototype && Array.isArray(object);
    if (!isArray && prototype !== Object.prototype) throw NOT_WHOLE;
    const target = isArray ? new Array(object.length) : {};
    for (const key of keys) {
      if (isArray && key === 'length') continue;
      const property = Object.getOwnPropertyDescriptor(object, key)!;
      if (typeof key === 'symbol' || !(property.enumerable && property.writable && property.configurable)) {
        throw NOT_WHOLE;
      }
      Object.defineProperty(target, key, { ...property, value: copy(property.value, depth + 1) });
    }
    return target;
  };
  try {
    return copy(root, 0);
  } catch {
    return NOT_WHOLE;
  }
}

/** For a typed array or a `Buffer` of a built-in class. One on shared memory stays there. */
function copyView(view: Uint8Array, prototype: object): unknown {
  const { name } = prototype.constructor;
  const builtIn = (globalThis as unknown as Record<string, Uint8ArrayConstructor | undefined>)[name];
  if (builtIn?.prototype !== prototype) throw NOT_WHOLE;
  return view.buffer instanceof ArrayBuffer ? Uint8Array.prototype.slice.call(view) : view;
}
