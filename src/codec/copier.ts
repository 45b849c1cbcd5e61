/** The most containers that may lie one inside another. Engines clone by recursion, and a browser's worker has a small stack. */
export const MAX_DEPTH = 500;

/** Copies `value` where it is not a plain container. `kind` is what `kindOf` gave. Returning nothing copies it as a plain object. */
export type CopyLeaf = (value: object, kind: string) => object | undefined;

/** A deep copy that keeps cycles and shared references. Packing and unpacking differ only in their leaves. */
export interface Copier {
  copy(value: unknown): unknown;
  /** Runs one step down, and leaves it out if it throws while `lenient`. */
  attempt(step: () => void): void;
  /** Each object met, with its copy. */
  seen: Map<unknown, unknown>;
  /** The keys that lead to the value in hand. After a throw, they lead to its cause. */
  path: (string | number)[];
  /** The string and binary bytes met. */
  bytes: number;
  lenient: boolean;
}

/** Says what a value is, where that is the reason that it cannot cross. */
export class Refusal extends Error {}

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** A built-in's class name, which unlike `instanceof` holds in every realm. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export const globalClass = (name: string): (new (...args: unknown[]) => object) => (globalThis as never)[name];

/** Unlike assignment, this runs no setter, not even that of `__proto__`. */
export const define = (target: object, key: string, value: unknown, enumerable: boolean): unknown =>
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });

/** The name of the built-in class that gives all the methods and accessors which `prototype` has, or '' if it has others. */
export function kindOf(prototype: object | null): string {
  if (!prototype) return 'Object';
  const hasMethods = Reflect.ownKeys(prototype).some((key) => {
    const { get, set, value } = Object.getOwnPropertyDescriptor(prototype, key)!;
    return key !== 'constructor' && (get || set || typeof value === 'function');
  });
  if (!hasMethods) return kindOf(Object.getPrototypeOf(prototype));
  const type = prototype.constructor;
  if (type?.prototype !== prototype) return '';
  if (type === globalClass('Buffer')) return 'Buffer';
  return /\[native code]\s*}$/.test(Function.prototype.toString.call(type)) ? type.name : '';
}

export function createCopier(copyLeaf: CopyLeaf): Copier {
  const seen = new Map<unknown, unknown>();
  const kinds = new Map<object | null, string>().set(Object.prototype, 'Object').set(Array.prototype, 'Array');
  const path: (string | number)[] = [];

  const attempt = (step: () => void): void => {
    const depth = path.length;
    try {
      step();
    } catch (error) {
      if (!copier.lenient) throw error;
    }
    if (path.length > depth) path.length = depth;
  };

  const copyProperty = (source: Record<string, unknown>, target: Record<string, unknown>, key: string | number): void => {
    path.push(key);
    const value = copy(source[key]);
    if (key === '__proto__') define(target, key, value, true);
    else target[key] = value;
    path.pop();
  };

  const copyKey = (source: object, target: object, key: string | number): void =>
    copier.lenient ? attempt(() => copyProperty(source as never, target as never, key)) : copyProperty(source as never, target as never, key);

  const copy = (value: unknown): unknown => {
    if (!isObject(value)) {
      if (typeof value === 'string') copier.bytes += value.length;
      else if (typeof value === 'function') throw new Refusal(`function ${value.name || '(anonymous)'}`);
      else if (typeof value === 'symbol') throw new Refusal(String(value));
      return value;
    }
    let target = seen.get(value) as object | undefined;
    if (target) return target;
    if (path.length >= MAX_DEPTH) throw new Refusal(`nesting deeper than ${MAX_DEPTH} levels`);
    const prototype = Object.getPrototypeOf(value);
    let kind = kinds.get(prototype);
    if (kind === undefined) kinds.set(prototype, (kind = kindOf(prototype)));

    if (kind === 'Array' && Array.isArray(value)) {
      seen.set(value, (target = []));
      let index = 0;
      while (index < value.length && index in value) copyKey(value, target, index++);
      // Listing an array's keys is slow, so it is done only for what follows a hole or the end.
      if (copier.lenient || Object.values(value).length > index) for (const key of Object.keys(value).slice(index)) copyKey(value, target, key);
      if ((target as unknown[]).length < value.length) (target as unknown[]).length = value.length;
    } else if (kind === 'Map' || kind === 'Set') {
      const collection = kind === 'Map' ? new Map() : new Set();
      seen.set(value, (target = collection));
      (value as Map<unknown, unknown>).forEach((entry, key) =>
        attempt(() => {
          path.push(collection.size);
          if (collection instanceof Map) collection.set(copy(key), copy(entry));
          else collection.add(copy(key));
        }),
      );
    } else if (kind !== 'Object' && (target = copyLeaf(value, kind))) {
      seen.set(value, target);
    } else {
      seen.set(value, (target = {}));
      for (const key of Object.keys(value)) copyKey(value, target, key);
    }
    return target;
  };

  const copier: Copier = { copy, attempt, seen, path, bytes: 0, lenient: false };
  return copier;
}
