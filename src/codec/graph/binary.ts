import type { PackedView } from '../packed.js';
import { globalClass, tagOf } from './classes.js';
import type { Copier } from './copier.js';
import { checkView } from './node-objects.js';

/** Each joined view starts at a multiple of this, so that any typed array can be laid over it. */
export const ALIGNMENT = 8;
export const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

/** The most bytes that several views share. A slice may hold more than one typed array can: 4 GiB, in Node 20. */
export const MAX_JOINED_BYTES = 2 ** 28;

/** Below this, a buffer costs less to clone than to copy and transfer. */
const MIN_TRANSFERRED_BYTES = 16_384;

/** The places in a `PackedView` that are known only once its bytes have been joined. */
const OFFSET = 2;
const SOURCE = 3;

/** A view whose bytes are still to be copied. */
export interface PendingView {
  view: PackedView;
  bytes: Uint8Array;
}

/** Gives the buffer to send. If that is a copy, it joins `transfer`. With no `transfer`, it always is one. */
export function packArrayBuffer(buffer: ArrayBuffer, copier: Copier, transfer?: ArrayBuffer[]): ArrayBuffer {
  const { byteLength, resizable } = buffer as ArrayBuffer & { resizable?: boolean };
  copier.bytes += byteLength;
  if (!transfer && (byteLength > 0 || resizable)) return structuredClone(buffer);
  // A copy would not be resizable.
  if (byteLength > 0 && (byteLength < MIN_TRANSFERRED_BYTES || resizable)) return buffer;
  // A detached buffer looks empty, and this throws for it.
  const copy = buffer.slice(0);
  if (byteLength > 0) transfer?.push(copy);
  return copy;
}

/** A view of part of a buffer is added to `pending`, as is any Buffer that is copied. Only its bytes are to cross. */
export function packView(
  source: ArrayBufferView,
  kind: string,
  copier: Copier,
  pending: PendingView[],
  moves: boolean,
): PackedView {
  const { buffer, byteLength, byteOffset } = source;
  const isBuffer = kind === 'Buffer';
  const view: PackedView = [isBuffer ? kind : tagOf(source), (source as Uint8Array).length ?? byteLength, 0, source];
  // This throws for a detached buffer.
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  const isShared = tagOf(buffer) !== 'ArrayBuffer';
  if (isShared) return view;
  if ((moves || !isBuffer) && byteLength === buffer.byteLength) {
    // Code that made a whole typed array may rely on its `buffer`, so that is never joined with others.
    view[SOURCE] = copier.copy(buffer) as ArrayBuffer;
  } else {
    copier.bytes += byteLength;
    pending.push({ view, bytes });
  }
  return view;
}

/** Copies the bytes of the pending views into as few buffers as will hold them, and adds those to `transfer`. */
export function joinViews(pending: PendingView[], transfer: ArrayBuffer[]): void {
  for (let next = 0; next < pending.length;) {
    const first = next;
    let size = 0;
    do {
      pending[next].view[OFFSET] = size;
      size += aligned(pending[next++].bytes.length);
    } while (next < pending.length && size + pending[next].bytes.length <= MAX_JOINED_BYTES);
    const joined = new Uint8Array(size);
    for (const { view, bytes } of pending.slice(first, next)) {
      joined.set(bytes, view[OFFSET]);
      view[SOURCE] = joined.buffer;
    }
    if (size > 0) transfer.push(joined.buffer);
  }
}

export function unpackView([type, length, offset, source]: PackedView, copier: Copier): object {
  const isShared = ArrayBuffer.isView(source);
  const buffer = copier.copy(isShared ? source.buffer : source) as ArrayBuffer;
  checkView(type, buffer);
  const start = isShared ? source.byteOffset : offset;
  if (type !== 'Buffer') return new (globalClass(type))(buffer, start, length);
  return globalThis.Buffer?.from(buffer, start, length) ?? new Uint8Array(buffer, start, length);
}
