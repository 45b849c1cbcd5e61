import { types } from 'node:util';
import { isExecutor } from '../../../core/plan/executor.js';
import { internalValuesOf } from '../../inspect/internals.js';
import { searchBuiltIn } from '../../parts/built-ins.js';
import { builtInBaseOf, instanceName } from '../../parts/classes.js';
import { descriptionOf, type Description } from '../../parts/description.js';
import { OBJECT_TYPES, testedTypeOf } from '../../parts/object-types.js';
import { privatesOf } from '../../parts/private-fields.js';
import { integrityOf, propertiesOf } from '../../parts/properties.js';
import { REFUSALS } from '../../parts/refusals.js';
import { isClass, ownerOf } from '../../values.js';
import { isOfPlatform, type Family } from './families.js';
import type { FunctionInspection } from '../functions/function-record.js';
import { privateAccessOf } from '../functions/private-access.js';
import { typedPlatformObject, type Typed } from './platform-objects.js';

/** Why a value cannot be copied, and what that says about loading it instead. */
export class Uncopyable {
  constructor(
    readonly refusal: string,
    /** Loading its module gives a worker its own `'native'` thing or `'handle'`. For `'never'`, that would not do. */
    readonly kind: 'native' | 'handle' | 'never',
  ) {}
}

/** Gives an array's elements, unless it has holes, named properties or a lock. */
export function plainElementsOf(array: unknown[]): unknown[] | undefined {
  return Object.values(array).length === array.length && Object.isExtensible(array) ? array : undefined;
}

/** Gives the slots of a record, unless the object has a symbol key, a property that is not ordinary, or a lock. */
export function recordSlotsOf(object: object, prototype: object | null): unknown[] | undefined {
  if (!Object.isExtensible(object) || (prototype === null && types.isExternal(object))) return undefined;
  const slots: unknown[] = [prototype];
  for (const key of Reflect.ownKeys(object)) {
    const { value, enumerable, writable, configurable } = Object.getOwnPropertyDescriptor(object, key)!;
    if (typeof key === 'symbol' || !enumerable || !writable || !configurable) return undefined;
    slots.push(key, value);
  }
  return slots;
}

export function describeProxy(proxy: object): Description | Uncopyable {
  const [target, handler] = internalValuesOf(proxy, '[[Target]]', '[[Handler]]')!;
  if (target === null) return new Uncopyable(REFUSALS.uncopyable('a revoked Proxy'), 'never');
  return descriptionOf('Proxy', [target, handler]);
}

/** For an object that is no function and no Proxy. The contents of a buffer or a weak collection are added later. */
export function describeObject(
  object: object,
  family: Family,
  inspection: FunctionInspection,
): Description | Uncopyable {
  if (isExecutor(object)) return new Uncopyable(REFUSALS.handle('an executor'), 'never');
  const owner = ownerOf(object);
  if (owner && isOfPlatform(object, inspection)) {
    const path = searchBuiltIn(object);
    return path ? descriptionOf('built-in', path) : new Uncopyable(REFUSALS.uncopyable('a native class'), 'native');
  }
  const typed = isClass(owner) ? (['Member', [owner, 'prototype']] as Typed) : typedObject(object, family);
  if (typed) return describeTyped(object, typed, family);
  const platformTyped = family.isHandle ? undefined : typedPlatformObject(object);
  if (platformTyped && isOfPlatform(Object.getPrototypeOf(object), inspection)) return descriptionOf(...platformTyped);
  if (platformTyped) return describeTyped(object, platformTyped, family);
  const path = searchBuiltIn(object);
  if (path) return descriptionOf('built-in', path);
  if (types.isPromise(object)) return new Uncopyable(REFUSALS.pendingPromise, 'native');
  if (family.isHandle) return new Uncopyable(REFUSALS.handle(instanceName(object)), 'handle');
  return new Uncopyable(REFUSALS.uncopyable(instanceName(object)), 'native');
}

export function describeTyped(object: object, [type, contents]: Typed, family?: Family): Description {
  return {
    type,
    prototype: Object.getPrototypeOf(object),
    integrity: integrityOf(object),
    contents,
    privates: family ? privatesOf(object, family.privateOwners, privateAccessOf) : [],
    properties: propertiesOf(object),
  };
}

function typedObject(object: object, family: Family): Typed | undefined {
  if (types.isExternal(object)) return undefined;
  if (ownerOf(object) || isGeneratorPrototype(object)) return ['Object', []];
  if (family.isHandle) return undefined;
  if (types.isAnyArrayBuffer(object)) return ['ArrayBuffer', []];
  if (types.isWeakMap(object)) return ['WeakMap', []];
  if (types.isWeakSet(object)) return ['WeakSet', []];
  const type = testedTypeOf(object);
  if (type) return [type, OBJECT_TYPES[type].contentsOf!(object as never)];
  return family.isOrdinary ? ['Object', []] : undefined;
}

/** The `prototype` of a generator function has no `constructor`. */
function isGeneratorPrototype(object: object): boolean {
  return /^intrinsics\.(Async)?Generator$/.test(builtInBaseOf(object)) && !types.isGeneratorObject(object);
}
