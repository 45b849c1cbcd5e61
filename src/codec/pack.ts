import { type Copier, Refusal } from './copier.js';
import { type PackedGraph, packGraph, unpackGraph } from './graph.js';
import { ParallelError } from './parallel-error.js';

/** Records of one shape, as columns. */
export interface PackedRecords {
  shape: string;
  count: number;
  /** `numbers` doubles, then one tag byte for each value. */
  data: ArrayBuffer;
  numbers: number;
  /** The short strings, joined. */
  text: string;
  /** The long strings and the bigints. */
  rest: unknown[];
  bytes: number;
}

/** A faster way for records to cross. It is a plug-in so that browser bundles can leave it out. */
export interface RecordCodec {
  /** Gives nothing, and leaves `transfer` alone, unless it can carry every value exactly. */
  pack(values: ArrayLike<unknown>, from: number, to: number, transfer: ArrayBuffer[]): PackedRecords | undefined;
  unpack(packed: PackedRecords): unknown[];
}

/** Some values, as plain data that `postMessage` and `v8.serialize` take. */
export type Packed = { doubles: ArrayBuffer; bytes: number } | PackedGraph | PackedRecords;

/** Fewer numbers than this cost less in a plain array than in a transferred one. */
const MIN_DOUBLES = 32;

function notCloneable(cause: unknown, itemIndex: number, path: string): ParallelError {
  const refused = cause instanceof Refusal;
  const what = refused ? cause.message : `a value that cannot be read (${(cause as Error | undefined)?.message})`;
  return new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send ${what} between threads, at value${path.slice(0, 120)}. Send plain data in its place, and rebuild it on the other side.`,
    refused ? { itemIndex } : { itemIndex, cause },
  );
}

const MAX_SPARES = 4;
const MAX_SPARE_BYTES = 2 ** 18;
const spares: Float64Array<ArrayBuffer>[] = [];

/**
 * Offers what `unpack` gave, once nothing will read it again, for a later pack to send back. Buffers that are left
 * to the collector count as memory outside the heap, and a stream of them brings on full collections.
 */
export function recycle(values: ArrayLike<unknown>): void {
  if (!(values instanceof Float64Array) || values.byteLength > MAX_SPARE_BYTES) return;
  if (spares.push(values as Float64Array<ArrayBuffer>) > MAX_SPARES) spares.shift();
}

/** A copy of the values, if all are numbers. */
function doublesOf(values: ArrayLike<unknown>, from: number, to: number): Float64Array<ArrayBuffer> | undefined {
  if (typeof values[from] !== 'number') return undefined;
  const spare = spares.findIndex(({ length }) => length === to - from);
  const doubles = spare < 0 ? new Float64Array(to - from) : spares.splice(spare, 1)[0];
  for (let index = from; index < to; index++) {
    const value = values[index];
    if (typeof value !== 'number') return undefined;
    doubles[index - from] = value;
  }
  return doubles;
}

/**
 * Packs `values[from..to)`, and adds to `transfer` the buffers that it made for them.
 * Throws `ERR_NOT_CLONEABLE` for the first value that cannot cross, with its position in `values` as `itemIndex`.
 */
export function pack(values: ArrayLike<unknown>, from: number, to: number, transfer: ArrayBuffer[], records?: RecordCodec): Packed {
  const doubles = to - from >= MIN_DOUBLES && doublesOf(values, from, to);
  if (doubles) {
    transfer.push(doubles.buffer);
    return { doubles: doubles.buffer, bytes: 0 };
  }
  const copyItems = (copier: Copier): unknown[] => {
    const items: unknown[] = [];
    try {
      for (let index = from; index < to; index++) items.push(copier.copy(values[index]));
    } catch (cause) {
      throw notCloneable(cause, from + items.length, copier.path);
    }
    return items;
  };
  return records?.pack(values, from, to, transfer) ?? packGraph(copyItems, transfer);
}

/** The values of a pack that has crossed. Numbers may come as a `Float64Array`. */
export function unpack(packed: Packed, records?: RecordCodec): ArrayLike<unknown> {
  if ('doubles' in packed) return new Float64Array(new DataView(packed.doubles).buffer);
  return 'shape' in packed ? records!.unpack(packed) : unpackGraph(packed);
}

/** About how many string and binary bytes a pack holds, nested ones included. Shared memory counts for none. */
export function packedBytes(packed: Packed): number {
  return packed.bytes;
}
