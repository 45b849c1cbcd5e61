import { types } from 'node:util';
import { pathOfBuiltIn, searchBuiltIn } from '../../parts/built-ins.js';
import { builtInBaseOf, isOrdinaryBase, isPlainBase, makesHandles } from '../../parts/classes.js';
import { privateOwnersOf } from '../../parts/private-fields.js';
import { chainOf, isNative, ownerOf } from '../../values.js';
import type { FunctionInspection } from '../functions/function-record.js';
import { privateAccessOf } from '../functions/private-access.js';

/** What a prototype tells of the objects that have it. */
export interface Family {
  /** True if they inherit from no built-in class but `Object`, and have no private members. */
  readonly isPlain: boolean;
  /** True if one that is of no `ObjectType` holds nothing but its properties and private members. */
  readonly isOrdinary: boolean;
  readonly isHandle: boolean;
  readonly isEmitter: boolean;
  /** True for the prototype of arrays itself. */
  readonly isArray: boolean;
  readonly privateOwners: readonly object[];
}

const families = new WeakMap<object, Family>();
const NO_PROTOTYPE: Family = {
  isPlain: true,
  isOrdinary: true,
  isHandle: false,
  isEmitter: false,
  isArray: false,
  privateOwners: [],
};

export function familyOf(prototype: object | null, inspection: FunctionInspection): Family {
  if (prototype === null || types.isProxy(prototype)) return NO_PROTOTYPE;
  let family = families.get(prototype);
  if (!family) families.set(prototype, (family = findFamily(prototype, inspection)));
  return family;
}

function findFamily(prototype: object, inspection: FunctionInspection): Family {
  const isForeign = chainOf(prototype).some((link) => isOfPlatform(link, inspection) && !searchBuiltIn(link));
  const base = builtInBaseOf(prototype);
  const isHandle = makesHandles(prototype);
  const isOrdinary = !isForeign && !isHandle && isOrdinaryBase(base);
  const privateOwners = isForeign || isHandle ? [] : privateOwnersOf(prototype, privateAccessOf);
  return {
    isPlain: isOrdinary && isPlainBase(base) && privateOwners.length === 0,
    isOrdinary,
    isHandle,
    isEmitter: base === 'node:events.prototype',
    isArray: pathOfBuiltIn(prototype)?.join('.') === 'globalThis.Array.prototype',
    privateOwners,
  };
}

/** True for the prototype of a class of the engine's, of Node's or of a native add-on's. */
export function isOfPlatform(prototype: object, inspection: FunctionInspection): boolean {
  if (pathOfBuiltIn(prototype)) return true;
  const owner = ownerOf(prototype);
  return owner !== undefined && (isNative(owner) || inspection.recordOf(owner)?.literal.isOfNode === true);
}
