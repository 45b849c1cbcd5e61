// Each stage has its own copy of a class or a symbol, and fused stages hand values to each other inside the worker.

const symbols = new Map<number | undefined, symbol>();
/** By the prototype of each copy: the identity of the class on the calling thread. */
const classIdentities = new WeakMap<object, number | undefined>();
const usualTest = Function.prototype[Symbol.hasInstance];

/** The worker's one symbol for a symbol of the calling thread. */
export function symbolFor(identity: number | undefined, description: string | undefined): symbol {
  if (!symbols.has(identity)) symbols.set(identity, Symbol(description));
  return symbols.get(identity)!;
}

/** Notes a copy of a class. With `isTested`, its `instanceof` also accepts the instances of the other copies. */
export function registerClass(copy: object, identity: number | undefined, isTested: boolean): void {
  const { prototype } = copy as { prototype?: unknown };
  if (typeof prototype !== 'object' || prototype === null) return;
  classIdentities.set(prototype, identity);
  const hasOwnTest = !String(Reflect.get(copy, Symbol.hasInstance)).includes('[native code]');
  if (!isTested || hasOwnTest) return;
  // A loaded class may be frozen, which must not fail the task.
  Reflect.defineProperty(copy, Symbol.hasInstance, { value: isInstanceOfAnyCopy, configurable: true });
}

function isInstanceOfAnyCopy(this: { prototype: object }, value: unknown): boolean {
  if (usualTest.call(this, value)) return true;
  const identity = classIdentities.get(this.prototype);
  if (identity === undefined || typeof value !== 'object' || value === null) return false;
  for (let prototype = Object.getPrototypeOf(value); prototype; prototype = Object.getPrototypeOf(prototype)) {
    if (classIdentities.get(prototype) === identity) return true;
  }
  return false;
}
