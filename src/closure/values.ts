export function isReference(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** True for a value that no copy is equal to. */
export function hasIdentity(value: unknown): value is object | symbol {
  return isReference(value) || typeof value === 'symbol';
}

/** The real text of a function, whatever its own `toString` says. */
export function textOf(callable: object): string {
  return Function.prototype.toString.call(callable);
}

/** True for a bound function and a Proxy too. */
export function isNative(callable: object): boolean {
  return textOf(callable).endsWith('{ [native code] }');
}

export function isClass(value: unknown): value is object {
  return typeof value === 'function' && /^class(?![\w$]|\s*\()/.test(textOf(value));
}

/** The value of an own property. It runs no getter. */
export function ownValue(holder: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

/** The function whose `prototype` this is. */
export function ownerOf(prototype: object): object | undefined {
  const owner = ownValue(prototype, 'constructor');
  return typeof owner === 'function' && ownValue(owner, 'prototype') === prototype ? owner : undefined;
}

/** `object`, and then each of its prototypes. */
export function chainOf(object: object | null): object[] {
  const chain: object[] = [];
  for (let link = object; link; link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

/** An argument that any pattern of parameters can take apart, and that is never replaced by a default value. */
const ANYTHING: unknown = new Proxy(() => ANYTHING, {
  get(_, key) {
    if (key === Symbol.iterator) return () => ANY_ARGUMENTS.values();
    return key === Symbol.toPrimitive ? () => 0 : ANYTHING;
  },
});
const MOST_PARAMETERS = 16;

/** For a call that is stopped before the function's body. */
export const ANY_ARGUMENTS: readonly unknown[] = Array.from({ length: MOST_PARAMETERS }, () => ANYTHING);
