/** A built-in's class name, which unlike `instanceof` holds in every realm. */
export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

export const globalClass = (name: string): new (...args: unknown[]) => object => (globalThis as never)[name];

/** The kind of an object that inherits nothing, not even from `Object.prototype`. */
export const NO_PROTOTYPE = 'null';
/** The kind of an object whose methods are written in JavaScript: the user's classes, and many of Node's. */
export const SCRIPTED_CLASS = '';

/** The name of the built-in class that gives `prototype` all its methods and accessors, or one of the kinds above. */
export function kindOf(prototype: object | null): string {
  if (!prototype) return NO_PROTOTYPE;
  const hasMethods = hasOwnMethods(prototype);
  // A built-in class with a tag counts even if it has no methods, as WebAssembly.Module has none.
  const builtInName = (hasMethods || Object.hasOwn(prototype, Symbol.toStringTag)) && builtInClassOf(prototype);
  if (builtInName) return builtInName;
  return hasMethods ? SCRIPTED_CLASS : kindOf(Object.getPrototypeOf(prototype));
}

function builtInClassOf(prototype: object): string | undefined {
  const type = prototype.constructor;
  if (typeof type !== 'function' || type.prototype !== prototype) return undefined;
  if (type === globalClass('Buffer')) return 'Buffer';
  return /\[native code]\s*}$/.test(Function.prototype.toString.call(type)) ? type.name : undefined;
}

function hasOwnMethods(prototype: object): boolean {
  return Reflect.ownKeys(prototype).some((key) => {
    const { get, set, value } = Object.getOwnPropertyDescriptor(prototype, key)!;
    return key !== 'constructor' && (get || set || typeof value === 'function');
  });
}

/** Unlike assignment, this runs no setter, not even that of `__proto__`. */
export function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}
