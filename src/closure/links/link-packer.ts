import { types } from 'node:util';
import { isError } from '../../codec/errors.js';
import { MAX_DEPTH, type Copier } from '../../codec/graph/copier.js';
import type { PackedGraph } from '../../codec/packed.js';
import { listBuiltIns, pathOfBuiltIn } from '../parts/built-ins.js';
import { builtInBaseOf, isOrdinaryBase, isPlainBase, makesHandles } from '../parts/classes.js';
import { ATTRIBUTE, type Description, type Property } from '../parts/description.js';
import { OBJECT_TYPES, testedTypeOf, weakContentsOf } from '../parts/object-types.js';
import { privateOwnersOf, privatesOf } from '../parts/private-fields.js';
import { integrityOf, propertiesOf } from '../parts/properties.js';
import { chainOf, isNative, isReference, ownerOf } from '../values.js';
import { inheritedNames } from './lazy-members.js';
import type { LinkedValues } from './linked-values.js';
import type { Link, PackedLinks } from './packed-links.js';

const LEFT_OUT = Symbol('left out');

/** How the instances of one class cross. */
interface LinkedClass {
  readonly prototype: Link;
  readonly privateOwners: readonly object[];
  /** True if it extends no built-in class that holds more than properties. */
  readonly isPlain: boolean;
}

/** Finds what the values of items or results have to do with a stream's closure. */
export class LinkPacker {
  /** By prototype. Null where its instances cross as data. */
  private readonly classes = new WeakMap<object, LinkedClass | null>();

  constructor(private readonly closure: LinkedValues) {}

  /** True for an object that has to go the general way, because a copy of its data would not do. */
  readonly isLinked = (object: object): boolean =>
    this.linkTo(object) !== undefined ||
    (this.closure.hasOwnWeakCollection && this.entriesOf(object, false).length > 0);

  /** Gives the function that `copier` asks for a value's stand-in. */
  linker(copier: Copier, graph: PackedGraph): NonNullable<Copier['link']> {
    const packed = (): PackedLinks =>
      (graph.links ??= { values: [], instances: [], classes: new Map(), entries: [] }) as PackedLinks;
    const standInFor = (value: unknown): object => copier.copies.set(value, {}).get(value) as object;
    let { isEmpty } = this.closure;
    return (value, depth) => {
      let link = isEmpty ? undefined : this.linkTo(value);
      const isObject = link === undefined && typeof value === 'object' && !types.isProxy(value);
      const linkedClass = isObject && depth <= MAX_DEPTH ? this.classOf(value) : undefined;
      if (isEmpty && !linkedClass) return undefined;
      if (linkedClass) isEmpty = false;
      // Its class may hold it, as that of a singleton does.
      if (linkedClass) link = this.linkTo(value);
      if (link !== undefined) return packed().values[packed().values.push([standInFor(value), link]) - 1][0];
      const standIn = linkedClass && standInFor(value);
      if (linkedClass) this.addClass(linkedClass, packed());
      if (standIn) packed().instances.push([standIn, this.describe(value as object, linkedClass, copier, depth)]);
      for (const [collection, contents] of isObject && !isEmpty ? this.entriesOf(value, standIn !== undefined) : []) {
        // The object itself is among the contents, and has no copy yet.
        copier.afterItems.push(() => packed().entries.push([collection, contents.map((each) => copier.copy(each))]));
      }
      return standIn;
    };
  }

  linkTo(value: unknown): Link | undefined {
    const position = this.closure.positionOf(value);
    return position !== undefined && this.closure.isUnchanged(position) ? position : undefined;
  }

  private addClass({ prototype: link }: LinkedClass, { classes }: PackedLinks): void {
    const { closure } = this;
    if (classes.has(link) || !closure.isOfPackage(link)) return;
    const names = inheritedNames(closure.valueAt(link) as object, (each) => !pathOfBuiltIn(each));
    classes.set(link, names);
  }

  /** What a package keeps for a plain object is a cache of its own. */
  private entriesOf(object: object, isInstance: boolean): PackedLinks['entries'] {
    const entries: PackedLinks['entries'] = [];
    for (const { position, isOfApplication } of this.closure.weakCollections) {
      if (!isInstance && !isOfApplication) continue;
      const contents = weakContentsOf(this.closure.valueAt(position) as object, [object]);
      if (contents.length > 0) entries.push([position, contents]);
    }
    return entries;
  }

  /** An error whose own class the other thread lacks goes as the nearest that it has. */
  private classOf(object: object): LinkedClass | undefined {
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (prototype === Object.prototype || prototype === Array.prototype || prototype === null) return undefined;
    const known = this.classes.get(prototype);
    if (known !== undefined) return known ?? undefined;
    let found: LinkedClass | undefined;
    for (const link of isError(object) ? chainOf(prototype) : [prototype]) found ??= this.findClass(link);
    this.classes.set(prototype, found ?? null);
    return found;
  }

  private findClass(prototype: object): LinkedClass | undefined {
    if (isCommonPrototype(prototype) || types.isProxy(prototype) || makesHandles(prototype)) return undefined;
    const { closure } = this;
    if (closure.positionOf(prototype) === undefined) closure.addClass?.(prototype);
    const link = closure.positionOf(prototype);
    if (link === undefined) return undefined;
    listBuiltIns();
    const base = builtInBaseOf(prototype);
    const isRefused = (each: object): boolean => {
      const position = closure.positionOf(each);
      return position !== undefined && closure.typeAt(position) === 'refused';
    };
    if (pathOfBuiltIn(prototype) || !isOrdinaryBase(base) || chainOf(prototype).some(isRefused)) return undefined;
    const privateOwners = privateOwnersOf(prototype, closure.accessOf);
    return { prototype: link, privateOwners, isPlain: isPlainBase(base) };
  }

  private describe(object: object, linkedClass: LinkedClass, copier: Copier, depth: number): Description {
    const { prototype, privateOwners, isPlain } = linkedClass;
    const type = (isPlain ? undefined : testedTypeOf(object)) ?? 'Object';
    const { lenient } = copier;
    const copy = (step: unknown, value: unknown): unknown => {
      try {
        return copier.copy(value, depth);
      } catch (error) {
        if (copier.lenient) return LEFT_OUT;
        copier.path = `.${String(step)}${copier.path}`;
        throw error;
      }
    };
    // A property never stops an error from arriving.
    copier.lenient ||= isError(object);
    const contents = (OBJECT_TYPES[type].contentsOf?.(object as never) ?? []).map((value, at) => copy(at, value));
    const privates = privatesOf(object, privateOwners, this.closure.accessOf).map(({ owner, fields }) => ({
      owner: this.linkTo(owner),
      fields: fields
        .map(([name, value]) => [name, copy(name, value)] as const)
        .filter(([, value]) => value !== LEFT_OUT),
    }));
    const isLinked = (key: unknown): boolean => this.linkTo(key) !== undefined;
    const properties = propertiesOf(object)
      .filter(({ key }) => typeof key === 'string' || isLinked(key) || Symbol.keyFor(key as symbol) !== undefined)
      .map((property) => this.asData(object, property))
      .map(({ key, attributes, value, setter }) => ({
        key: typeof key === 'symbol' && !isLinked(key) ? [Symbol.keyFor(key)] : copy(key, key),
        attributes,
        value: copy(key, value),
        setter: copy(key, setter),
      }))
      .filter(({ value }) => value !== LEFT_OUT);
    copier.lenient = lenient;
    return {
      type,
      prototype,
      integrity: integrityOf(object),
      contents: contents.filter((value) => value !== LEFT_OUT),
      privates,
      properties,
    };
  }

  /** An accessor that the other thread lacks becomes its value, as on a plain object. */
  private asData(object: object, property: Property): Property {
    const { key, attributes, value, setter } = property;
    const isLinked = (accessor: unknown): boolean => !isReference(accessor) || this.linkTo(accessor) !== undefined;
    if (!(attributes & ATTRIBUTE.accessor) || (isLinked(value) && isLinked(setter))) return property;
    const dataAttributes = (attributes & ~ATTRIBUTE.accessor) | ATTRIBUTE.writable;
    return { key, attributes: dataAttributes, value: Reflect.get(object, key as string), setter: undefined };
  }
}

/** Spares the usual built-in classes, of any realm, a longer search. */
function isCommonPrototype(prototype: object): boolean {
  const owner = ownerOf(prototype);
  // Some dictionaries inherit from an empty object, which only keeps them fast.
  if (chainOf(prototype).every((link) => Reflect.ownKeys(link).length === 0)) return true;
  return owner !== undefined && (owner === Buffer || isNative(owner));
}
