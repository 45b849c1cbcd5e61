import { chainOf, ownerOf } from '../values.js';
import type { PrivateNames, Privates } from './description.js';

/** Functions that were compiled inside a class, and so can use its private names. */
export interface PrivateAccessors {
  isInstance(object: object): boolean;
  readonly get: Readonly<Record<string, (object: object) => unknown>>;
  readonly set: Readonly<Record<string, (object: object, value: unknown) => void>>;
}

/** One thread's way into the private members of a class. */
export interface PrivateAccess extends PrivateAccessors {
  readonly names: PrivateNames;
  /**
   * Makes an instance with no effect on the rest of the program. For a derived class it is `base`, with the private
   * members added. `fields` are the values that it is going to get.
   */
  makeBlank(base: object, fields: Privates['fields']): object;
}

/** Undefined for a class with no private names. Throws for one whose private names cannot be reached. */
export type FindPrivateAccess = (owner: object) => PrivateAccess | undefined;

/** The text of the `PrivateAccessors`. The names are identifiers that the parser has found. */
export function accessorsText({
  instanceFields,
  staticFields,
  instanceMethods,
  ofEveryInstance,
}: PrivateNames): string {
  const fields = [...instanceFields, ...staticFields];
  const getters = [...fields, ...instanceMethods].map((name) => `'${name}':(o)=>o.${name}`);
  const setters = fields.map((name) => `'${name}':(o,v)=>{o.${name}=v}`);
  const test = ofEveryInstance ? `${ofEveryInstance} in o` : 'false';
  return `({isInstance:(o)=>${test},get:{${getters}},set:{${setters}}})`;
}

/** The classes that give private members to objects with this prototype, from the base class on. */
export function privateOwnersOf(prototype: object | null, accessOf: FindPrivateAccess): object[] {
  const owners = chainOf(prototype).flatMap((link) => ownerOf(link) ?? []);
  return owners.filter((owner) => accessOf(owner)?.names.ofEveryInstance).reverse();
}

export function privatesOf(object: object, owners: readonly object[], accessOf: FindPrivateAccess): Privates[] {
  return owners.flatMap((owner) => {
    const { isInstance, names, get } = accessOf(owner)!;
    return isInstance(object) ? { owner, fields: names.instanceFields.map((name) => [name, get[name](object)]) } : [];
  });
}

/** Makes an object that has the private members of each class, with no values yet. `base` is used where it can be. */
export function withPrivates(base: object, privates: readonly Privates[], accessOf: FindPrivateAccess): object {
  return privates.reduce((object, { owner, fields }) => accessOf(owner as object)!.makeBlank(object, fields), base);
}

export function setPrivates(object: object, privates: readonly Privates[], accessOf: FindPrivateAccess): void {
  for (const { owner, fields } of privates) {
    const { set } = accessOf(owner as object)!;
    for (const [name, value] of fields) set[name](object, value);
  }
}

/** Calls `construct` while the `super()` of a derived class does nothing but give `base`. */
export function constructingOn<T>(base: object, owner: object, construct: () => T): T {
  const parent = Object.getPrototypeOf(owner);
  Object.setPrototypeOf(owner, function () {
    return base;
  });
  try {
    return construct();
  } finally {
    Object.setPrototypeOf(owner, parent);
  }
}

/** A blank has the public fields of its class. They go, unless they are the first of the keys that it is to have. */
export function dropOtherKeys(blank: object, wanted: readonly unknown[]): void {
  const keys = Reflect.ownKeys(blank);
  if (keys.every((key, place) => key === wanted[place])) return;
  for (const key of keys.reverse()) Reflect.deleteProperty(blank, key);
}
