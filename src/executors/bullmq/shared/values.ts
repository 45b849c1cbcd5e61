import { Deserializer, Serializer } from 'node:v8';
import { pack, type Packed } from '../../../codec/pack.js';
import { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { packThrown, type PackedThrown } from '../../../codec/thrown.js';

// Values cross machines as they cross threads, but for those that only refer to something in their process.

/** Redis takes values of up to 512 MiB. */
const MAX_BYTES = 500 * 2 ** 20;
const PORTABLE_LEAF = /^(Date|RegExp|ArrayBuffer|Number|String|Boolean|BigInt)$/;

export function toBytes(message: object): Buffer {
  const serializer = new Serializer();
  serializer.writeHeader();
  serializer.writeValue(message);
  const bytes = serializer.releaseBuffer();
  if (bytes.length <= MAX_BYTES) return bytes;
  throw new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send ${bytes.length} bytes through Redis at once: the limit is 500 MiB. Use smaller slices or values.`,
  );
}

export function fromBytes(bytes: Buffer): unknown {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/** The class of the first thing in a packed value that cannot leave the process. Serializing would not always say so. */
function strayIn(value: unknown, seen: Set<unknown>): string | undefined {
  if (typeof value !== 'object' || value === null || seen.has(value)) return undefined;
  seen.add(value);
  // A pack holds a view only where its memory is shared.
  const name: string = ArrayBuffer.isView(value) ? 'SharedArrayBuffer' : Object.getPrototypeOf(value).constructor.name;
  const parts =
    name === 'Object' || name === 'Array'
      ? Object.values(value)
      : name === 'Map' || name === 'Set'
        ? (value as Set<unknown>)
        : undefined;
  if (!parts) return PORTABLE_LEAF.test(name) ? undefined : name;
  for (const part of parts) {
    const stray = strayIn(part, seen);
    if (stray) return stray;
  }
  return undefined;
}

/** The same for a whole pack. An error loses such properties instead, as it loses a function between threads. */
export function findStray(packed: Packed): string | undefined {
  if (!('items' in packed)) return undefined;
  for (const error of packed.errors ?? []) error[2] = error[2].filter(([, value]) => !strayIn(value, new Set()));
  return strayIn(packed.items, new Set()) ?? strayIn(packed.views, new Set());
}

export function strayError(stray: string, where: string, itemIndex?: number): ParallelError {
  const remedy =
    stray === 'SharedArrayBuffer'
      ? 'Memory is not shared between machines: send a copy'
      : 'Send plain data in its place';
  return new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send an instance of ${stray} to another machine, in ${where}. ${remedy}.`,
    { itemIndex },
  );
}

/** Makes `pack` throw for the first value that cannot leave the process. It is slow, so it is for values known to hold one. */
export const strictCodec: typeof recordCodec = {
  pack(values, from, to) {
    for (let index = from; index < to; index++) {
      const stray = findStray(pack(values, index, index + 1, []));
      if (stray) throw strayError(stray, 'a value', index);
    }
    return undefined;
  },
  unpack: (packed) => recordCodec.unpack(packed),
};

/** Never throws. */
export function portableThrown(packed: PackedThrown): PackedThrown {
  const stray = findStray(packed);
  return stray ? packThrown(strayError(stray, 'what the task threw')) : packed;
}
