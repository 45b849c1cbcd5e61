import { types } from 'node:util';
import { locationAt, startOf } from '../../inspect/origin.js';
import { evaluateInside } from '../../inspect/probe.js';
import { pathOfBuiltIn } from '../../parts/built-ins.js';
import type { PrivateNames, Privates } from '../../parts/description.js';
import { accessorsText, constructingOn } from '../../parts/private-fields.js';
import type { PrivateAccess, PrivateAccessors } from '../../parts/private-fields.js';
import { ANY_ARGUMENTS, chainOf, isClass, isReference, ownValue, textOf } from '../../values.js';
import { FunctionInspection, type FunctionRecord } from './function-record.js';

// The calling thread's way into the private members of the program's own classes, which it cannot compile again.

type Construct = (values: readonly unknown[]) => object;

/** The globals through which a constructor could have an effect outside the program. */
const OUTPUT_NAME = /^(console|process|fetch|globalThis|global|set[A-Z]\w+|queueMicrotask)$/;

const MAX_EXAMINED_OBJECTS = 10_000;

const accesses = new WeakMap<object, PrivateAccess | undefined>();

export function privateAccessOf(owner: object): PrivateAccess | undefined {
  if (!accesses.has(owner)) accesses.set(owner, findAccess(owner));
  return accesses.get(owner);
}

function findAccess(owner: object): PrivateAccess | undefined {
  if (!isClass(owner) || !textOf(owner).includes('#')) return undefined;
  const inspection = new FunctionInspection();
  const record = inspection.recordOf(owner)!;
  const names = record.literal.isOfNode ? undefined : record.literal.syntax?.privateNames;
  if (!names) return undefined;
  const accessors = findAccessors(record, names, inspection);
  const makeBlank = blankMaker(record, names, hasHarmlessConstructor(record, inspection));
  return { ...accessors, names, makeBlank };
}

/** Any code of the class will do. The constructor comes last, because the initial values of fields run before it. */
function findAccessors(record: FunctionRecord, names: PrivateNames, inspection: FunctionInspection): PrivateAccessors {
  const owner = record.callable as { new (...values: unknown[]): object; prototype: object };
  const members = [owner.prototype, owner].flatMap((holder) =>
    Reflect.ownKeys(holder).flatMap((key) => Object.values(Object.getOwnPropertyDescriptor(holder, key)!)),
  );
  const isInClass = (member: unknown): boolean =>
    typeof member === 'function' && member !== owner && record.literal.text.includes(textOf(member));
  const method = members
    .filter(isInClass)
    .find((member) => inspection.recordOf(member)?.literal.syntax?.isGenerator === false);
  const [accessors] =
    (method && inspection.recordOf(method)!.evaluate(accessorsText(names))) ??
    evaluateInside(owner, accessorsText(names), { call: () => new owner(...ANY_ARGUMENTS) }) ??
    [];
  if (!accessors) throw new Error(`the private fields of ${ownValue(owner, 'name')} cannot be read`);
  return accessors as PrivateAccessors;
}

/** True if constructing uses nothing around the class that it could change, or that could show that it has run. */
function hasHarmlessConstructor(record: FunctionRecord, inspection: FunctionInspection): boolean {
  const { constructorText, freeNames, onlyFillsThis, writtenKeys } = record.literal.syntax!;
  const links = chainOf(ownValue(record.callable, 'prototype') as object);
  const namedKeys = [...writtenKeys, ...(constructorText.match(/(?<=\bthis\s*\.\s*)[\w$]+/g) ?? [])];
  if (namedKeys.some((key) => links.some((link) => isAccessor(link, key)))) return false;
  const variables = inspection.variablesOf(record);
  if (onlyFillsThis && areReadWithoutCode([...variables.values()])) return true;
  const isHarmless = (value: unknown): boolean =>
    !isReference(value) || pathOfBuiltIn(value)?.[0] === 'globalThis' || chainOf(value).includes(Error);
  const callsMethod = /\bthis\s*\.\s*[\w$]+\s*\(/.test(constructorText);
  return (
    !callsMethod &&
    [...freeNames].every(
      ([name, { isAssigned }]) => !isAssigned && !OUTPUT_NAME.test(name) && isHarmless(variables.get(name)),
    )
  );
}

/** True if reading any member of these values, at any depth, is certain to run no getter and no Proxy. */
function areReadWithoutCode(values: unknown[]): boolean {
  const objects = new Set(values.filter(isReference));
  for (const object of objects) {
    if (types.isProxy(object) || objects.size > MAX_EXAMINED_OBJECTS) return false;
    if (pathOfBuiltIn(object) || ArrayBuffer.isView(object)) continue;
    const keys = Reflect.ownKeys(object);
    if (keys.some((key) => isAccessor(object, key))) return false;
    const members = [Object.getPrototypeOf(object), ...keys.map((key) => ownValue(object, key))];
    for (const member of members.filter(isReference)) objects.add(member);
  }
  return true;
}

function isAccessor(holder: object, key: PropertyKey): boolean {
  return 'get' in (Object.getOwnPropertyDescriptor(holder, key) ?? {});
}

/**
 * Only a class's own constructor can give an object its private members. A harmless one is simply called, with the
 * first arguments that it takes. Any other is stopped once the members are there, which is a hundred times slower.
 */
function blankMaker(record: FunctionRecord, names: PrivateNames, isHarmless: boolean): PrivateAccess['makeBlank'] {
  const owner = record.callable as new (...values: unknown[]) => object;
  let accepted: readonly unknown[] | false | undefined = isHarmless ? undefined : false;
  return (base, fields) => {
    const construct: Construct = (values) =>
      names.isDerived ? constructingOn(base, owner, () => new owner(...values)) : new owner(...values);
    // A trial that fails would leave the members on `base`, and they cannot be added twice.
    const constructApart: Construct = (values) => constructingOn({}, owner, () => new owner(...values));
    accepted ??=
      likelyArguments(fields).find((values) => gives(names.isDerived ? constructApart : construct, values)) ?? false;
    return accepted ? construct(accepted) : constructAndStop(record, construct);
  };
}

function likelyArguments(fields: Privates['fields']): (readonly unknown[])[] {
  const options = Object.fromEntries(fields.map(([name, value]) => [name.slice(1), value]));
  return [[], fields.map(([, value]) => value), [options]];
}

function gives(construct: Construct, values: readonly unknown[]): boolean {
  try {
    return Object.isExtensible(construct(values));
  } catch {
    return false;
  }
}

function constructAndStop({ callable, literal }: FunctionRecord, construct: Construct): object {
  const { script, text, syntax } = literal;
  const { afterSuper, constructorText } = syntax!;
  // With no constructor of its own, a class runs only the initial values of its fields.
  if (constructorText === '') return construct([]);
  const location =
    script && afterSuper ? locationAt(script, startOf(text, script, literal.location) + afterSuper) : undefined;
  const [blank] = evaluateInside(callable, 'this', { call: () => construct(ANY_ARGUMENTS), location }) ?? [];
  if (!isReference(blank)) throw new Error(`an instance of ${ownValue(callable, 'name')} cannot be made`);
  return blank;
}
