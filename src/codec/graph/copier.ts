import { define, kindOf, NO_PROTOTYPE } from './classes.js';
import { isProxy } from './node-objects.js';

/** The most containers that may lie one inside another. Engines clone by recursion, and a worker's stack is small. */
export const MAX_DEPTH = 500;

/** Listing the keys of a longer array is slow, because it makes a string of each index. */
const LONG_ARRAY = 256;

/**
 * Copies a leaf: an object that is not an array, a Map, a Set or plain. `kind` is what `kindOf` gave.
 * If it returns nothing, the object is copied as a plain one.
 */
export type CopyLeaf = (value: object, kind: string) => object | undefined;

/** A deep copy that keeps cycles and shared references. Packing and unpacking differ only in their leaves. */
export interface Copier {
  copy(value: unknown, depth?: number): unknown;
  /** Each object that it has met, with its copy. */
  copies: Map<unknown, unknown>;
  /** The copies whose originals have no prototype. They have one themselves, as they would after crossing. */
  withoutPrototype: object[];
  /** After a throw, the way to its cause, such as `.list[2]`. */
  path: string;
  /** The string and binary bytes that it has met. */
  bytes: number;
  /** Whether a part that cannot be copied is left out, in place of a throw. */
  lenient: boolean;
  /** Gives a stand-in, and records it among the `copies`, for a value that is not to be copied as data. */
  link?(value: object | symbol, depth: number): object | undefined;
  /** Work that has to wait until the items are copied. It may add more. */
  afterItems: (() => unknown)[];
}

/** Its message says what a value is, where that is the reason that it cannot cross. */
export class Refusal extends Error {}

export function createCopier(copyLeaf: CopyLeaf): Copier {
  const copies = new Map<unknown, unknown>();
  const kinds = new Map<object | null, string>().set(Object.prototype, 'Object').set(Array.prototype, 'Array');
  const copier: Copier = { copy, copies, withoutPrototype: [], path: '', bytes: 0, lenient: false, afterItems: [] };
  return copier;

  function copy(value: unknown, depth = 0): unknown {
    if (typeof value === 'string') copier.bytes += value.length;
    if (value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol')) {
      return value;
    }
    const known = copies.get(value) ?? copier.link?.(value, depth + 1);
    if (known) return known;
    if (typeof value === 'object') return copyObject(value, depth + 1);
    throw new Refusal(
      typeof value === 'symbol' ? String(value) : `function ${(value as () => void).name || '(anonymous)'}`,
    );
  }

  function copyObject(source: object, depth: number): object {
    if (depth > MAX_DEPTH) throw new Refusal(`nesting deeper than ${MAX_DEPTH} levels`);
    if (isProxy(source)) throw new Refusal('a Proxy');
    const prototype = Object.getPrototypeOf(source);
    let kind = kinds.get(prototype);
    if (kind === undefined) kinds.set(prototype, (kind = kindOf(prototype)));

    if (kind === 'Map' || kind === 'Set') return copyCollection(source as Map<unknown, unknown>, kind, depth);
    const isArray = (kind === 'Array' || kind === NO_PROTOTYPE) && Array.isArray(source);
    const isLeaf = !isArray && kind !== 'Object' && kind !== NO_PROTOTYPE;
    const leaf = isLeaf && copyLeaf(source, kind);
    const target = leaf || (isArray ? [] : {});
    // The copy is recorded before it is filled, so that a cycle finds it.
    copies.set(source, target);
    if (kind === NO_PROTOTYPE) copier.withoutPrototype.push(target);
    if (isArray) copyElements(source, target as unknown[], depth);
    else if (!leaf) copyProperties(source, target, 0, depth);
    return target;
  }

  function copyCollection(source: Map<unknown, unknown>, kind: 'Map' | 'Set', depth: number): object {
    const target = kind === 'Map' ? new Map() : new Set();
    copies.set(source, target);
    let index = 0;
    source.forEach((value, key) => {
      try {
        if (kind === 'Map') (target as Map<unknown, unknown>).set(copy(key, depth), copy(value, depth));
        else (target as Set<unknown>).add(copy(key, depth));
      } catch (error) {
        failAt(`[${index}]`, error);
      }
      index++;
    });
    return target;
  }

  function copyElements(source: unknown[], target: unknown[], depth: number): void {
    let index = 0;
    for (; index < source.length && index in source; index++) {
      try {
        target[index] = copy(source[index], depth);
      } catch (error) {
        failAt(`[${index}]`, error);
      }
    }
    if (target.length < source.length) target.length = source.length;
    else if (index > LONG_ARRAY && !copier.lenient && Object.values(source).length === index) return;
    // What is left is whatever follows a hole, and the array's other properties.
    copyProperties(source, target, index, depth);
  }

  function copyProperties(source: object, target: object, firstKey: number, depth: number): void {
    const keys = Object.keys(source);
    for (let index = firstKey; index < keys.length; index++) {
      const key = keys[index];
      try {
        const value = copy((source as Record<string, unknown>)[key], depth);
        if (key === '__proto__') define(target, key, value, true);
        else (target as Record<string, unknown>)[key] = value;
      } catch (error) {
        failAt(`.${key}`, error);
      }
    }
  }

  /** The path is gathered as the error goes outwards, so that it costs nothing while all goes well. */
  function failAt(step: string, error: unknown): void {
    if (copier.lenient) return;
    copier.path = step + copier.path;
    throw error;
  }
}
