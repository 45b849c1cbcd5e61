// The general way for values to cross, which takes whatever the fast paths turn down.

import { createError, fillError, isError, packError } from '../errors.js';
import type { FastCodec } from '../fast-codec.js';
import type { PackedGraph, PackedImage } from '../packed.js';
import { weigh } from '../weigh.js';
import { joinViews, packArrayBuffer, packView, type PendingView, unpackView } from './binary.js';
import { globalClass, SCRIPTED_CLASS, tagOf } from './classes.js';
import { type Copier, createCopier, Refusal } from './copier.js';
import { isFromOtherRealm, moveToThisRealm, packFile, unpackFiles } from './node-objects.js';

const TRANSFERABLE =
  /^(ArrayBuffer|MessagePort|OffscreenCanvas|ImageBitmap|VideoFrame|AudioData|(Readable|Writable|Transform)Stream)$/;

/**
 * `copyItems` takes the items through the copier. The caller's objects are never changed, and are listed in
 * `transfer` only by a codec that moves them. `transfer` is left alone if this throws.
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
  const unmoved = codec?.movesAllBut;

  const copier = createCopier((value, kind) => {
    const className = value.constructor?.name || tagOf(value);
    // An empty buffer may be detached, which copying it reports.
    if (
      unmoved &&
      TRANSFERABLE.test(className) &&
      (value as ArrayBuffer).byteLength !== 0 &&
      !unmoved.includes(value)
    ) {
      if (!transfer!.includes(value as ArrayBuffer)) newBuffers.push(value as ArrayBuffer);
      copier.bytes += weigh(value);
      return value;
    }
    if (kind !== SCRIPTED_CLASS && ArrayBuffer.isView(value)) {
      const view = packView(value, kind, copier, pendingViews, !!unmoved);
      (graph.views ??= []).push(view);
      return view;
    }
    if (kind === 'Date') return new Date((value as Date).getTime());
    if (kind === 'ArrayBuffer') return packArrayBuffer(value as ArrayBuffer, copier, transfer && newBuffers);
    if (kind === 'ImageData') return packImage(value as ImageData, graph, copier);
    if (isError(value)) {
      errors.push(value);
      return {};
    }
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

/** Structured clone would copy its pixels, even where their buffer is moved. */
function packImage({ data, width, height, colorSpace }: ImageData, graph: PackedGraph, copier: Copier): PackedImage {
  const pixelFormat = data.BYTES_PER_ELEMENT > 1 ? 'rgba-float16' : undefined;
  const image: PackedImage = [copier.copy(data), width, height, { colorSpace, pixelFormat }];
  (graph.images ??= []).push(image);
  return image;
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
  const { items, views, images, errors, files, links, withoutPrototype = [] } = graph;
  const isForeign = isFromOtherRealm(items);
  let values = items;
  let copier: Copier | undefined;
  if (views || images || errors || files || links || isForeign) {
    // Each stand-in is given its real value as its copy, so one more copy of the items puts them all in place.
    copier = createCopier((leaf) => (isForeign ? moveToThisRealm(leaf) : leaf));
    for (const view of views ?? []) copier.copies.set(view, unpackView(view, copier));
    for (const error of errors ?? []) createError(error, copier);
    unpackFiles(graph, copier);
    if (links) codec?.unpackLinks?.(links, copier);
    for (const image of images ?? [])
      copier.copies.set(image, new (globalClass('ImageData'))(...(copier.copy(image) as PackedImage)));
    // The list itself is no level of nesting.
    values = copier.copy(items, -1) as unknown[];
    for (const error of errors ?? []) fillError(error, copier);
    for (const work of copier.afterItems) work();
  }
  for (const object of withoutPrototype) Object.setPrototypeOf(copier?.copies.get(object) ?? object, null);
  return values;
}
