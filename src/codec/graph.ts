import { type Copier, createCopier, globalClass, Refusal, tagOf } from './copier.js';
import { createError, fillError, isError, packError, type PackedError } from './errors.js';

/** Stands in for a typed array, a DataView or a Buffer. `length` is in the type's own elements. */
type PackedView = [type: string, length: number, offset: number, source?: ArrayBufferLike | ArrayBufferView];

/** Values of any kind: copies that structured clone is sure to take, and tables of what it would spoil. */
export interface PackedGraph {
  items: unknown[];
  bytes: number;
  views?: PackedView[];
  errors?: PackedError[];
}

/** Below this, a buffer costs less to clone than to copy and transfer. */
const TRANSFER_BYTES = 16_384;

/** `copyItems` takes the items through the copier. The caller's objects are read, and never changed or transferred. */
export function packGraph(copyItems: (copier: Copier) => unknown[], transfer: ArrayBuffer[]): PackedGraph {
  const views: PackedView[] = [];
  const errors: Error[] = [];
  const copies: ArrayBuffer[] = [];
  const pooled: [PackedView, Uint8Array][] = [];
  let poolBytes = 0;

  const copyView = (view: ArrayBufferView & { length?: number }, kind: string): PackedView => {
    const { buffer, byteLength, byteOffset } = view;
    const packed: PackedView = [kind === 'Buffer' ? kind : tagOf(view), view.length ?? byteLength, 0];
    // Throws for a detached buffer.
    const bytes = new Uint8Array(buffer, byteOffset, byteLength);
    if (tagOf(buffer) !== 'ArrayBuffer') packed[3] = view;
    // Code that made a whole typed array may rely on its `buffer`, so that one is never pooled.
    else if (kind !== 'Buffer' && byteLength === buffer.byteLength) packed[3] = copier.copy(buffer) as ArrayBuffer;
    else {
      packed[2] = poolBytes;
      poolBytes += Math.ceil(byteLength / 8) * 8;
      copier.bytes += byteLength;
      pooled.push([packed, bytes]);
    }
    views.push(packed);
    return packed;
  };

  const copier = createCopier((value, kind) => {
    if (kind && ArrayBuffer.isView(value)) return copyView(value, kind);
    if (kind === 'Date') return new Date((value as Date).getTime());
    if (kind === 'ArrayBuffer') {
      const { byteLength, resizable } = value as ArrayBuffer & { resizable?: boolean };
      copier.bytes += byteLength;
      // A detached buffer has no bytes, and `slice` throws for it.
      if (byteLength && (byteLength < TRANSFER_BYTES || resizable)) return value;
      return copies[copies.push((value as ArrayBuffer).slice(0)) - 1];
    }
    if (isError(value)) {
      errors.push(value);
      return {};
    }
    const name = value.constructor?.name || tagOf(value);
    try {
      // Only the platform knows which of its classes it can clone.
      const clone = structuredClone(value);
      if (tagOf(clone) !== 'Object' && clone.constructor.name === (kind || name)) return clone;
    } catch {
      // Refused below, by name.
    }
    if (copier.lenient && Object.keys(value).length) return undefined;
    throw new Refusal(`an instance of ${name}`);
  });

  const graph: PackedGraph = { items: copyItems(copier), bytes: 0 };
  // Errors come last, so that an object which an item shares with one has been checked in full. The list grows as it is read.
  copier.lenient = true;
  for (const error of errors) (graph.errors ??= []).push(packError(error, copier));
  if (views.length) graph.views = views;
  if (pooled.length) {
    const pool = new Uint8Array(poolBytes);
    for (const [packed, bytes] of pooled) {
      pool.set(bytes, packed[2]);
      packed[3] = pool.buffer;
    }
    copies.push(pool.buffer);
  }
  for (const copy of copies) if (copy.byteLength) transfer.push(copy);
  graph.bytes = copier.bytes;
  return graph;
}

export function unpackGraph({ items, views, errors }: PackedGraph): unknown[] {
  // Under jest, messages arrive in another realm than the one that this code runs in.
  const foreign = !(items instanceof Array);
  if (!foreign && !views && !errors) return items;

  const copier = createCopier((value) => {
    const type = globalClass(tagOf(value));
    return foreign && type && !(value instanceof type) ? Object.setPrototypeOf(value, type.prototype) : value;
  });
  for (const view of views ?? []) {
    const [type, length, offset, source] = view;
    const shared = ArrayBuffer.isView(source);
    // DataView takes nothing but a buffer, where a typed array would allocate whatever it was told to.
    const { buffer } = new DataView(copier.copy(shared ? source.buffer : source) as ArrayBuffer);
    const start = shared ? source.byteOffset : offset;
    if (!/^(Buffer|DataView|\w+\d(Clamped)?Array)$/.test(type)) throw new TypeError('Damaged pack');
    copier.seen.set(
      view,
      type === 'Buffer'
        ? (globalThis.Buffer?.from(buffer, start, length) ?? new Uint8Array(buffer, start, length))
        : new (globalClass(type))(buffer, start, length),
    );
  }
  for (const error of errors ?? []) copier.seen.set(error[0], createError(error));
  // The list itself is no level of nesting.
  const values = copier.copy(items, -1) as unknown[];
  for (const error of errors ?? []) fillError(error, copier);
  return values;
}
