// What only Node needs in order to pack and unpack objects. The browser build leaves it out.

import type { PackedGraph } from '../packed.js';
import { globalClass, tagOf } from './classes.js';

/** Node before 20.16 cannot tell a Proxy from its target, and reads through it, as a browser does. */
export const isProxy: (value: unknown) => boolean = /* @__PURE__ */ (() =>
  globalThis.process?.getBuiltinModule?.('util').types.isProxy ?? (() => false))();

/** Under jest, messages arrive in another realm than the one that this code runs in. */
export function isFromOtherRealm(items: unknown[]): boolean {
  return !(items instanceof Array);
}

/** Gives a built-in object that has just arrived the class of this realm, so that `instanceof` holds. */
export function moveToThisRealm(value: object): object {
  const tag = tagOf(value);
  // Node's own classes, such as BlockList, have no tag, and are the same in every realm.
  if (tag === 'Object') return value;
  const [outerName, innerName] = tag.split('.');
  const type = innerName ? globalClass(outerName)?.[innerName as never] : globalClass(outerName);
  return typeof type === 'function' && !(value instanceof type) ? Object.setPrototypeOf(value, type.prototype) : value;
}

const VIEW_TYPE = /^(Buffer|DataView|\w+\d(Clamped)?Array)$/;

/** A pack from Redis may be damaged. It must not name any other class, or give a length to allocate as its buffer. */
export function checkView(type: string, buffer: unknown): void {
  if (!VIEW_TYPE.test(type) || !/^(Shared)?ArrayBuffer$/.test(tagOf(buffer))) throw new TypeError('Damaged pack');
}

/** Node 20 clones a File as a Blob, so its name and date go beside it. Gives the stand-in if `value` is a File. */
export function packFile(value: object, graph: PackedGraph): Blob | undefined {
  if (tagOf(value) !== 'File' || value.constructor.name !== 'File') return undefined;
  const file = value as File;
  const standIn = new Blob([file], { type: file.type });
  (graph.files ??= []).push([standIn, file.name, file.lastModified]);
  return standIn;
}

export function unpackFiles({ files = [] }: PackedGraph, { copies }: { copies: Map<unknown, unknown> }): void {
  for (const [standIn, name, lastModified] of files) {
    copies.set(standIn, new File([standIn], name, { type: standIn.type, lastModified }));
  }
}

const QUOTA_AMOUNTS = ['quota', 'requested'];

/** The inherited accessors that hold some of an error's data. */
export function accessorsOf(error: Error): string[] {
  return tagOf(error) === 'QuotaExceededError' ? QUOTA_AMOUNTS : [];
}

/** Newer Nodes have a subclass of DOMException. It is packed as a DOMException, which every reader knows. */
export function createSubclassError(read: (key: string) => unknown): object | undefined {
  const QuotaExceededError = globalClass('QuotaExceededError');
  if (!QuotaExceededError || read('name') !== 'QuotaExceededError' || read('quota') === undefined) return undefined;
  // A missing amount reads as null, and the constructor wants it left out.
  const amounts = QUOTA_AMOUNTS.filter((key) => typeof read(key) === 'number').map((key) => [key, read(key)]);
  return new QuotaExceededError(read('message'), Object.fromEntries(amounts));
}
