import { type Copier, Refusal } from './copier.js';
import { doublesOf, MIN_DOUBLES } from './doubles.js';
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

/** Buffers, one after another. */
export interface PackedBuffers {
  joined: ArrayBuffer;
  lengths: number[];
  bytes: number;
}

/** A faster way for some values to cross. It is a plug-in so that browser bundles can leave it out. */
export interface FastCodec<P = PackedRecords | PackedBuffers> {
  /** Gives nothing, and leaves `transfer` alone, unless it can carry every value exactly. */
  pack(values: ArrayLike<unknown>, from: number, to: number, transfer: ArrayBuffer[]): P | undefined;
  unpack(packed: P): unknown[];
}

/**
 * Some values, as plain data that `postMessage` and `v8.serialize` take. `bytes` is about how many string and binary bytes
 * they hold, nested ones included. Shared memory counts for none.
 */
export type Packed = { doubles: ArrayBuffer; bytes: number } | PackedGraph | PackedRecords | PackedBuffers;

function notCloneable(cause: unknown, itemIndex: number, path: string): ParallelError {
  const refused = cause instanceof Refusal;
  const what = refused ? cause.message : `a value that cannot be read (${(cause as Error | undefined)?.message})`;
  return new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send ${what} between threads, at value${path.slice(0, 120)}. Send plain data in its place, and rebuild it on the other side.`,
    refused ? { itemIndex } : { itemIndex, cause },
  );
}

/**
 * Packs `values[from..to)`, and adds to `transfer` the buffers that it made for them.
 * Throws `ERR_NOT_CLONEABLE` for the first value that cannot cross, with its position in `values` as `itemIndex`.
 */
export function pack(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer: ArrayBuffer[],
  codec?: FastCodec,
): Packed {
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
  return codec?.pack(values, from, to, transfer) ?? packGraph(copyItems, transfer);
}

/** The values of a pack that has crossed. Numbers may come as a `Float64Array`. */
export function unpack(packed: Packed, codec?: FastCodec): ArrayLike<unknown> {
  if ('doubles' in packed) return new Float64Array(new DataView(packed.doubles).buffer);
  return 'items' in packed ? unpackGraph(packed) : codec!.unpack(packed);
}
