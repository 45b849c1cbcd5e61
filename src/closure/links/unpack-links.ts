import type { Copier } from '../../codec/graph/copier.js';
import type { Description, Privates } from '../parts/description.js';
import { OBJECT_TYPES } from '../parts/object-types.js';
import { dropOtherKeys, setPrivates, withPrivates } from '../parts/private-fields.js';
import { defineProperties } from '../parts/properties.js';
import { types } from 'node:util';
import { addLazyMembers } from './lazy-members.js';
import type { LinkedValues } from './linked-values.js';
import type { Link, PackedLinks } from './packed-links.js';

/** Gives each stand-in its real value as its copy. Instances are filled last, as they may lead back to items. */
export function unpackLinks(
  { values, instances, classes, entries }: PackedLinks,
  copier: Copier,
  closure: LinkedValues,
): void {
  const { accessOf } = closure;
  const follow = (link: unknown): object => closure.valueAt(link as Link) as object;
  for (const [standIn, link] of values) copier.copies.set(standIn, follow(link));
  for (const [link, names] of classes) addLazyMembers(closure, link, names);
  for (const [standIn, description] of instances) {
    const privates = description.privates.map(({ owner, fields }) => ({ owner: follow(owner), fields }));
    const instance = createInstance(description, follow(description.prototype), (base) =>
      withPrivates(base, privates, accessOf),
    );
    copier.copies.set(standIn, instance);
    copier.afterItems.push(() => {
      setPrivates(
        instance,
        privates.map((each) => copyPrivates(each, copier)),
        accessOf,
      );
      fillInstance(instance, description, copier);
    });
  }
  for (const [link, contents] of entries) {
    const collection = follow(link);
    const { fill } = OBJECT_TYPES[types.isWeakMap(collection) ? 'WeakMap' : 'WeakSet'];
    copier.afterItems.push(() =>
      fill!(
        collection as never,
        contents.map((each) => copier.copy(each)),
      ),
    );
  }
}

function createInstance(
  { type, contents }: Description,
  prototype: object,
  addPrivates: (base: object) => object,
): object {
  const instance = addPrivates(
    type === 'Object' ? Object.create(prototype) : OBJECT_TYPES[type].create(contents as never[]),
  );
  return Object.getPrototypeOf(instance) === prototype ? instance : Object.setPrototypeOf(instance, prototype);
}

function copyPrivates({ owner, fields }: Privates, { copy }: Copier): Privates {
  return { owner, fields: fields.map(([name, value]) => [name, copy(value)]) };
}

function fillInstance(instance: object, description: Description, { copy }: Copier): void {
  const { type, contents, privates, integrity } = description;
  const properties = description.properties.map(({ key, attributes, value, setter }) => ({
    key: Array.isArray(key) ? Symbol.for(key[0]) : copy(key),
    attributes,
    value: copy(value),
    setter: copy(setter),
  }));
  if (privates.length > 0)
    dropOtherKeys(
      instance,
      properties.map(({ key }) => key),
    );
  OBJECT_TYPES[type].fill?.(
    instance as never,
    contents.map((each) => copy(each)),
  );
  defineProperties(instance, properties, integrity);
}
