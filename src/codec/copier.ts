/** The most containers that may lie one inside another. Engines clone by recursion, and a browser's worker has a small stack. */
export const MAX_DEPTH = 500;

/** Copies `value` where it is not a plain container. `kind` is what `kindOf` gave. Returning nothing copies it as a plain object. */
export type CopyLeaf = (value: object, kind: string) => object | undefined;

/** A deep copy that keeps cycles and shared references. Packing and unpacking differ only in their leaves. */
export interface Copier {
  copy(value: unknown, depth?: number): unknown;
  /** Each object met, with its copy. */
  seen: Map<unknown, unknown>;
  /** After a throw, the way to its cause, such as `.list[2]`. */
  path: string;
  /** The string and binary bytes met. */
  bytes: number;
  /** Whether a part that cannot be copied is left out, in place of a throw. */
  lenient: boolean;
}

/** Says what a value is, where that is the reason that it cannot cross. */
export class Refusal extends Error {}

/** A built-in's class name, which unlike `instanceof` holds in every realm. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export const globalClass = (name: string): new (...args: unknown[]) => object => (globalThis as never)[name];

/** Only Node can tell a Proxy from its target. Elsewhere one is read through, as the object that it presents. */
export const isProxy: (value: unknown) => boolean = /* @__PURE__ */ (() =>
  globalThis.process?.getBuiltinModule?.('util').types.isProxy ?? (() => false))();

/** Unlike assignment, this runs no setter, not even that of `__proto__`. */
export const define = (target: object, key: string, value: unknown, enumerable: boolean): unknown =>
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });

/** The name of the built-in class that gives all the methods and accessors which `prototype` has, or '' if it has others. */
function kindOf(prototype: object | null): string {
  if (!prototype) return 'Object';
  const hasMethods = Reflect.ownKeys(prototype).some((key) => {
    const { get, set, value } = Object.getOwnPropertyDescriptor(prototype, key)!;
    return key !== 'constructor' && (get || set || typeof value === 'function');
  });
  if (!hasMethods) return kindOf(Object.getPrototypeOf(prototype));
  const type = prototype.constructor;
  if (typeof type !== 'function' || type.prototype !== prototype) return '';
  if (type === globalClass('Buffer')) return 'Buffer';
  return /\[native code]\s*}$/.test(Function.prototype.toString.call(type)) ? type.name : '';
}

export function createCopier(copyLeaf: CopyLeaf): Copier {
  const seen = new Map<unknown, unknown>();
  const kinds = new Map<object | null, string>().set(Object.prototype, 'Object').set(Array.prototype, 'Array');

  // The path is gathered on the way out, so that it costs nothing while all goes well.
  const fail = (error: unknown, step: string): void => {
    if (copier.lenient) return;
    copier.path = step + copier.path;
    throw error;
  };

  const copy = (value: unknown, depth = 0): unknown => {
    if (typeof value === 'string') copier.bytes += value.length;
    else if (typeof value === 'object') return value && (seen.get(value) ?? copyObject(value, depth + 1));
    else if (typeof value === 'function') throw new Refusal(`function ${value.name || '(anonymous)'}`);
    else if (typeof value === 'symbol') throw new Refusal(String(value));
    return value;
  };

  const copyObject = (source: object, depth: number): object => {
    if (depth > MAX_DEPTH) throw new Refusal(`nesting deeper than ${MAX_DEPTH} levels`);
    if (isProxy(source)) throw new Refusal('a Proxy');
    const prototype = Object.getPrototypeOf(source);
    const kind = kinds.get(prototype) ?? kinds.set(prototype, kindOf(prototype)).get(prototype)!;
    const isArray = kind === 'Array' && Array.isArray(source);
    const isCollection = kind === 'Map' || kind === 'Set';
    const leaf = !isArray && !isCollection && kind !== 'Object' && copyLeaf(source, kind);
    const target = leaf || (isArray ? [] : isCollection ? new (globalClass(kind))() : {});
    seen.set(source, target);
    if (leaf) return leaf;

    let index = 0;
    if (isCollection) {
      (source as Map<unknown, unknown>).forEach((value, key) => {
        try {
          if (kind === 'Map') (target as Map<unknown, unknown>).set(copy(key, depth), copy(value, depth));
          else (target as Set<unknown>).add(copy(key, depth));
        } catch (error) {
          fail(error, `[${index}]`);
        }
        index++;
      });
      return target;
    }
    if (isArray) {
      for (; index < source.length && index in source; index++) {
        try {
          (target as unknown[])[index] = copy(source[index], depth);
        } catch (error) {
          fail(error, `[${index}]`);
        }
      }
      if ((target as unknown[]).length < source.length) (target as unknown[]).length = source.length;
      // Listing a long array's keys would make a string of each index.
      else if (index > 256 && !copier.lenient && Object.values(source).length === index) return target;
    }
    // All that is left of an array by now is what follows a hole, and its other properties.
    for (const keys = Object.keys(source); index < keys.length; index++) {
      const key = keys[index];
      try {
        const value = copy((source as Record<string, unknown>)[key], depth);
        if (key === '__proto__') define(target, key, value, true);
        else (target as Record<string, unknown>)[key] = value;
      } catch (error) {
        fail(error, `.${key}`);
      }
    }
    return target;
  };

  const copier: Copier = { copy, seen, path: '', bytes: 0, lenient: false };
  return copier;
}
