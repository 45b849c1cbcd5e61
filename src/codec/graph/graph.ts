// The general way for values to cross, which takes whatever the fast paths turn down.

import { createError, fillError, isError, packError } from '../errors.js';
import type { FastCodec } from '../fast-codec.js';
import type { PackedGraph } from '../packed.js';
import { joinViews, packArrayBuffer, packView, type PendingView, unpackView } from './binary.js';
import { SCRIPTED_CLASS, tagOf } from './classes.js';
import { type Copier, createCopier, Refusal } from './copier.js';
import { isFromOtherRealm, moveToThisRealm, packFile, unpackFiles } from './node-objects.js';

/**
 * `copyItems` takes the items through the copier. The caller's objects are never changed or transferred, and
 * `transfer` is left alone if this throws.
 */
export function packGraph(
  copyItems: (copier: Copier) => unknown[],
  transfer?: ArrayBuffer[],
  codec?: FastCodec,
): PackedGraph {
  const graph: PackedGraph = { items: [], bytes: 0 };
  const errors: Error[] = [];
  const pendingViews: PendingView[] = [];
  const newBuffers: ArrayBuffer[] = [];

  const copier = createCopier((value, kind) => {
    if (kind !== SCRIPTED_CLASS && ArrayBuffer.isView(value)) {
      const view = packView(value, kind, copier, pendingViews);
      (graph.views ??= []).push(view);
      return view;
    }
    if (kind === 'Date') return new Date((value as Date).getTime());
    if (kind === 'ArrayBuffer') return packArrayBuffer(value as ArrayBuffer, copier, transfer && newBuffers);
    if (isError(value)) {
      errors.push(value);
      return {};
    }
    const className = value.constructor?.name || tagOf(value);
    const clone = cloneIfClassIsKept(value, kind || className) ?? packFile(value, graph);
    if (clone) return clone;
    if (copier.lenient && Object.keys(value).length > 0) return undefined;
    throw new Refusal(`an instance of ${className}`);
  });

  copier.link = codec?.linker?.(copier, graph);
  graph.items = copyItems(copier);
  for (const work of copier.afterItems) work();
  // Errors come last, so that an object which an item shares with one has been checked in full.
  // An error's cause joins the list while the list is being read.
  copier.lenient = true;
  for (const error of errors) (graph.errors ??= []).push(packError(error, copier));
  joinViews(pendingViews, newBuffers);
  for (const buffer of newBuffers) transfer?.push(buffer);
  if (copier.withoutPrototype.length > 0) graph.withoutPrototype = copier.withoutPrototype;
  graph.bytes = copier.bytes;
  return graph;
}

/** Only the platform knows which of its classes it can clone. Others it refuses, or strips to plain objects. */
function cloneIfClassIsKept(value: object, className: string): object | undefined {
  try {
    const clone = structuredClone(value);
    return className !== 'Object' && Object.getPrototypeOf(clone).constructor.name === className ? clone : undefined;
  } catch {
    return undefined;
  }
}

export function unpackGraph(graph: PackedGraph, codec?: FastCodec): unknown[] {
  const { items, views, errors, files, links, withoutPrototype = [] } = graph;
  const isForeign = isFromOtherRealm(items);
  let values = items;
  let copier: Copier | undefined;
  if (views || errors || files || links || isForeign) {
    // Each stand-in is given its real value as its copy, so one more copy of the items puts them all in place.
    copier = createCopier((leaf) => (isForeign ? moveToThisRealm(leaf) : leaf));
    for (const view of views ?? []) copier.copies.set(view, unpackView(view, copier));
    for (const error of errors ?? []) createError(error, copier);
    unpackFiles(graph, copier);
    if (links) codec?.unpackLinks?.(links, copier);
    // The list itself is no level of nesting.
    values = copier.copy(items, -1) as unknown[];
    for (const error of errors ?? []) fillError(error, copier);
    for (const work of copier.afterItems) work();
  }
  for (const object of withoutPrototype) Object.setPrototypeOf(copier?.copies.get(object) ?? object, null);
  return values;
}
