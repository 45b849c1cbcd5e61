import type { FastCodec } from '../../codec/fast-codec.js';
import { define, kindOf, SCRIPTED_CLASS } from '../../codec/graph/classes.js';
import type { Copier } from '../../codec/graph/copier.js';
import type { PackedProperty } from '../../codec/packed.js';
import { chainOf, isNative, textOf } from '../values.js';
import type { ListedValues } from './listed-values.js';

/** What takes the place of a stand-in on the other thread. */
type Link =
  | { standIn: object; position: number }
  | { standIn: object; classAt: number; properties: PackedProperty[] }
  | { standIn: object; unsent: string };

const PRIVATE_NAME = /[.\s{;}]#[\w$]/;
/** The built-in kinds that are certain to cross as data. */
const DATA = /^(null|Object|Map|Set|Date|ArrayBuffer|DataView|\w*Array|\w*Error)$/;

/**
 * The codec of a stream of lifted tasks. A listed value keeps its identity, and an instance of a listed class keeps
 * that. With `guardFor`, what cannot cross is no error: it is replaced by what that gives for its description.
 */
export function liftedCodec(listed: ListedValues, guardFor?: (unsent: string) => object): FastCodec {
  return {
    pack: () => undefined,
    unpack: () => [],
    isLinked: (value) => listed.positionOf(value) !== undefined,
    linker(copier, graph) {
      const add = (value: unknown, link: Link): object => {
        ((graph.links ??= []) as Link[]).push(link);
        copier.copies.set(value, link.standIn);
        return link.standIn;
      };
      return (value, depth) => {
        const position =
          listed.positionOf(value) ?? (typeof value === 'function' ? listed.addFunction?.(value) : undefined);
        if (position !== undefined) return add(value, { standIn: {}, position });
        const classAt = typeof value === 'object' ? classOf(value, listed) : undefined;
        if (classAt === undefined) {
          const unsent = guardFor && describeUnsendable(value);
          return unsent ? add(value, { standIn: {}, unsent }) : undefined;
        }
        const properties: PackedProperty[] = [];
        const standIn = add(value, { standIn: {}, classAt, properties });
        copyProperties(value as object, properties, copier, depth);
        return standIn;
      };
    },
    unpackLinks(links, copier) {
      for (const link of links as Link[]) {
        if ('position' in link) copier.copies.set(link.standIn, listed.valueAt(link.position));
        else if ('unsent' in link) copier.copies.set(link.standIn, guardFor!(link.unsent));
        else copier.copies.set(link.standIn, instanceOf(listed.valueAt(link.classAt), link.properties, copier));
      }
    },
  };
}

/** The position of the object's class, if that is listed and the object holds nothing but plain properties. */
function classOf(object: object, listed: ListedValues): number | undefined {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (!prototype || prototype === Object.prototype || prototype === Array.prototype) return undefined;
  const hidesState = ({ constructor }: object): boolean =>
    isNative(constructor) ? !/^(Object|\w*Error)$/.test(constructor.name) : PRIVATE_NAME.test(textOf(constructor));
  const isPlain = !isNative(prototype.constructor) && !chainOf(prototype).some(hidesState);
  return isPlain && Object.getOwnPropertySymbols(object).length === 0 ? listed.positionOfClass(prototype) : undefined;
}

function copyProperties(object: object, properties: PackedProperty[], copier: Copier, depth: number): void {
  for (const key of Object.getOwnPropertyNames(object)) {
    const isEnumerable = Object.prototype.propertyIsEnumerable.call(object, key);
    try {
      properties.push([key, copier.copy(Reflect.get(object, key), depth), isEnumerable]);
    } catch (error) {
      // As for any error, a property that cannot cross is left out.
      if (object instanceof Error) continue;
      copier.path = `.${key}${copier.path}`;
      throw error;
    }
  }
}

function instanceOf(type: unknown, properties: PackedProperty[], copier: Copier): object {
  const { prototype } = type as { prototype: object };
  const instance = Object.setPrototypeOf(prototype instanceof Error ? new Error() : {}, prototype) as object;
  // A property may lead back to the instance.
  copier.afterItems.push(() => {
    for (const [key, value, isEnumerable] of properties) define(instance, key, copier.copy(value), isEnumerable);
  });
  return instance;
}

/** Undefined for a value that can cross as data. */
function describeUnsendable(value: object | symbol): string | undefined {
  if (typeof value !== 'object') return `a ${typeof value}`;
  const kind = kindOf(Object.getPrototypeOf(value));
  if (DATA.test(kind) || value instanceof Error) return undefined;
  const description = `an instance of ${value.constructor?.name}`;
  try {
    return kind !== SCRIPTED_CLASS && structuredClone(value).constructor.name === kind ? undefined : description;
  } catch {
    return description;
  }
}
