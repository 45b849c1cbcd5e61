import { channel, tracingChannel } from 'node:diagnostics_channel';
import { promisify, types } from 'node:util';
import { globalClass, tagOf } from '../../codec/graph/classes.js';
import { unpack, type Packed } from '../../codec/pack.js';
import { isDense } from './properties.js';

/** A kind of object that holds something besides its properties. */
export interface ObjectType {
  /** With these two, `contentsOf` finds the contents. Otherwise only the calling thread's inspector can. */
  test?(object: object): boolean;
  contentsOf?(object: never): unknown[];
  /** Where there is a `fill`, this gets no contents, because they may lead back to the object. */
  create(contents: never[]): object;
  fill?(object: never, contents: unknown[]): void;
}

type Collection = Map<unknown, unknown> | WeakMap<object, unknown>;

const hasTag = (tag: string) => (object: object) => tagOf(object) === tag;

function fillMap(map: Collection, contents: unknown[]): void {
  const { set } = types.isMap(map) ? Map.prototype : WeakMap.prototype;
  for (let at = 0; at < contents.length; at += 2) set.call(map, contents[at] as object, contents[at + 1]);
}

function fillSet(set: Set<unknown> | WeakSet<object>, contents: unknown[]): void {
  const { add } = types.isSet(set) ? Set.prototype : WeakSet.prototype;
  for (const element of contents) add.call(set, element as object);
}

/** The methods of a built-in class are called as such, because a subclass may have replaced them. */
export const OBJECT_TYPES: Readonly<Record<string, ObjectType>> = {
  Object: { create: () => ({}) },
  Array: {
    test: Array.isArray,
    // The elements of an array with holes are among its properties.
    contentsOf: (array: unknown[]) => (isDense(array) ? Array.from(Array.prototype.values.call(array)) : []),
    create: () => [],
    fill: (array: unknown[], contents) => contents.forEach((element) => Array.prototype.push.call(array, element)),
  },
  Map: {
    test: types.isMap,
    contentsOf(map: Map<unknown, unknown>) {
      const contents: unknown[] = [];
      Map.prototype.forEach.call(map, (value, key) => contents.push(key, value));
      return contents;
    },
    create: () => new Map(),
    fill: fillMap,
  },
  Set: {
    test: types.isSet,
    contentsOf: (set: Set<unknown>) => Array.from(Set.prototype.values.call(set)),
    create: () => new Set(),
    fill: fillSet,
  },
  Date: {
    test: types.isDate,
    contentsOf: (date: Date) => [Date.prototype.getTime.call(date)],
    create: ([time]) => new Date(time),
  },
  RegExp: {
    test: types.isRegExp,
    contentsOf: ({ source, flags }: RegExp) => [source, flags],
    create: ([source, flags]) => new RegExp(source, flags),
  },
  Error: { test: types.isNativeError, contentsOf: () => [], create: () => new Error() },
  Boxed: {
    test: types.isBoxedPrimitive,
    contentsOf: (box: object) => [box.valueOf()],
    create: ([value]) => Object(value),
  },
  WeakRef: {
    test: hasTag('WeakRef'),
    contentsOf: (reference: WeakRef<object>) => [reference.deref()],
    create: ([target]) => new WeakRef(target ?? {}),
  },
  FinalizationRegistry: {
    test: hasTag('FinalizationRegistry'),
    contentsOf: () => [],
    create: () => new FinalizationRegistry(() => undefined),
  },
  /** A buffer's contents are its bytes, their digest, and the offset and the length of each range that is in use. */
  ArrayBuffer: { create: ([bytes]) => bytes },
  View: {
    test: ArrayBuffer.isView,
    contentsOf: (view: Uint8Array) => [tagOf(view), view.buffer, view.byteOffset, view.length ?? view.byteLength],
    create: ([type, ...extent]) => new (globalClass(type))(...extent),
  },
  /** These two have only the entries whose keys are parts too. No code could ask for another. */
  WeakMap: { create: () => new WeakMap(), fill: fillMap },
  WeakSet: { create: () => new WeakSet(), fill: fillSet },
  Proxy: { create: ([target, handler]) => new Proxy(target, handler) },
  Bound: { create: ([target, self, ...values]) => Function.prototype.bind.call(target, self, ...values) },
  Promisified: { create: ([original]) => promisify(original) },
  Promise: {
    create([isFulfilled, result]) {
      const promise = isFulfilled ? Promise.resolve(result) : Promise.reject(result);
      promise.catch(() => undefined);
      return promise;
    },
  },
  /** What a getter of another object gives: the `prototype` of a class, or the `format` of a formatter. */
  Member: { create: ([holder, key]) => holder[key] },
  /** An instance of one of the platform's classes, as the path of that class and the JSON of its arguments. */
  Constructed: { create: ([type, json]) => construct(type, JSON.parse(json)) },
  /** These two are of `node:diagnostics_channel`. */
  Channel: { create: ([name]) => channel(name) },
  TracingChannel: { create: ([name]) => tracingChannel(name) },
  /** An instance that the codec copies with its class, such as a `KeyObject`. */
  Cloned: { create: ([packed]) => unpack(packed as Packed)[0] as object },
};

export function construct(type: string, values: unknown[]): object {
  const [outer, inner] = type.split('.');
  return Reflect.construct(inner ? globalClass(outer)[inner as never] : globalClass(outer), values);
}

const TESTED_TYPES = Object.keys(OBJECT_TYPES).filter((name) => OBJECT_TYPES[name].test);

/** The type of an object whose contents any code can read. */
export function testedTypeOf(object: object): string | undefined {
  return TESTED_TYPES.find((name) => OBJECT_TYPES[name].test!(object));
}

export function isWeakCollection(type: string | undefined): boolean {
  return type === 'WeakMap' || type === 'WeakSet';
}

/** The contents that a `WeakMap` or a `WeakSet` has for these keys. */
export function weakContentsOf(collection: object, keys: Iterable<unknown>): unknown[] {
  const isMap = types.isWeakMap(collection);
  const has = (isMap ? WeakMap : WeakSet).prototype.has.bind(collection);
  const contents: unknown[] = [];
  for (const key of keys as Iterable<object>) {
    if (!has(key)) continue;
    contents.push(key);
    if (isMap) contents.push(WeakMap.prototype.get.call(collection, key));
  }
  return contents;
}
