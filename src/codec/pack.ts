import { doublesOf, MIN_DOUBLES } from './doubles.js';
import { type Copier, Refusal } from './graph/copier.js';
import { packGraph, unpackGraph } from './graph/graph.js';
import type { FastCodec } from './fast-codec.js';
import type { Packed } from './packed.js';
import { ParallelError } from './parallel-error.js';

export type { FastCodec } from './fast-codec.js';
export type { Packed, PackedRecords } from './packed.js';

const MAX_PATH_LENGTH = 120;

/**
 * Packs `values[from..to)`, and adds to `transfer` the buffers that it made for them.
 * With no `transfer`, the pack is for keeping: it shares no buffer with the values, and may be sent many times.
 * Throws `ERR_NOT_CLONEABLE` for the first value that cannot cross, with its position in `values` as `itemIndex`.
 */
export function pack(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer?: ArrayBuffer[],
  codec?: FastCodec,
): Packed {
  const doubles = to - from >= MIN_DOUBLES && doublesOf(values, from, to);
  if (doubles) {
    transfer?.push(doubles.buffer);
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
  return (
    (transfer && !codec?.movesAllBut && codec?.pack(values, from, to, transfer)) ||
    packGraph(copyItems, transfer, codec)
  );
}

/** The codec with which `pack` lists what can be moved in `transfer`, in place of copying it. */
export function moving(codec: FastCodec | undefined, movesAllBut: readonly unknown[] = []): FastCodec {
  return { ...codec!, movesAllBut };
}

/** The values of a pack that has crossed. Numbers may come as a `Float64Array`. */
export function unpack(packed: Packed, codec?: FastCodec): ArrayLike<unknown> {
  // DataView takes nothing but a buffer, where a typed array would allocate whatever a damaged pack told it to.
  if ('doubles' in packed) return new Float64Array(new DataView(packed.doubles).buffer);
  return 'items' in packed ? unpackGraph(packed, codec) : codec!.unpack(packed);
}

function notCloneable(cause: unknown, itemIndex: number, path: string): ParallelError {
  const isRefusal = cause instanceof Refusal;
  const what = isRefusal ? cause.message : `a value that cannot be read (${(cause as Error | undefined)?.message})`;
  return new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send ${what} between threads, at value${path.slice(0, MAX_PATH_LENGTH)}. ` +
      'Send plain data in its place, and rebuild it on the other side.',
    isRefusal ? { itemIndex } : { itemIndex, cause },
  );
}
