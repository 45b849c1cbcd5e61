import { Deserializer, Serializer } from 'node:v8';
import { pack, type Packed } from '../../../codec/pack.js';
import { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { packThrown, type PackedThrown } from '../../../codec/thrown.js';

// Values cross machines as they cross threads, except for those that only refer to something in their own process.
// Such a value is called process-bound here.

/** Redis takes values of up to 512 MiB. */
const MAX_MEBIBYTES = 500;
const PORTABLE_LEAF = /^(Date|RegExp|ArrayBuffer|Number|String|Boolean|BigInt)$/;

export function toBytes(message: object): Buffer {
  const serializer = new Serializer();
  serializer.writeHeader();
  serializer.writeValue(message);
  const bytes = serializer.releaseBuffer();
  if (bytes.length <= MAX_MEBIBYTES * 2 ** 20) return bytes;
  throw new ParallelError(
    'ERR_NOT_CLONEABLE',
    `Cannot send ${bytes.length} bytes through Redis at once: the limit is ${MAX_MEBIBYTES} MiB. ` +
      'Use smaller slices or values.',
  );
}

export function fromBytes(bytes: Buffer): unknown {
  const deserializer = new Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

export function hasObjectWithoutPrototype(packed: Packed): boolean {
  return 'items' in packed && (packed.withoutPrototype?.length ?? 0) > 0;
}

/**
 * The class of the first process-bound value in a pack, which serializing would not always refuse. An error in the
 * pack is stripped of such properties instead, as it is of a function between threads.
 */
export function findProcessBound(packed: Packed): string | undefined {
  if (!('items' in packed)) return undefined;
  const found = processBoundIn(packed.items) ?? processBoundIn(packed.views);
  if (found || !packed.errors) return found;
  for (const error of packed.errors) error[2] = error[2].filter(([, value]) => !processBoundIn(value));
  // These tables may still point into the properties that have gone.
  packed.withoutPrototype &&= packed.withoutPrototype.filter((object) => !processBoundIn(object));
  delete packed.files;
  return undefined;
}

function processBoundIn(value: unknown, seen = new Set<unknown>()): string | undefined {
  if (typeof value !== 'object' || value === null || seen.has(value)) return undefined;
  seen.add(value);
  // A pack holds a view only where its memory is shared.
  if (ArrayBuffer.isView(value)) return 'SharedArrayBuffer';
  const className: string = Object.getPrototypeOf(value).constructor.name;
  const parts = partsOf(value, className);
  if (!parts) return PORTABLE_LEAF.test(className) ? undefined : className;
  for (const part of parts) {
    const found = processBoundIn(part, seen);
    if (found) return found;
  }
  return undefined;
}

function partsOf(value: object, className: string): Iterable<unknown> | undefined {
  if (className === 'Object' || className === 'Array') return Object.values(value);
  return className === 'Map' || className === 'Set' ? (value as Iterable<unknown>) : undefined;
}

export function processBoundError(className: string, where: string, itemIndex?: number): ParallelError {
  const isSharedMemory = className === 'SharedArrayBuffer';
  const remedy = isSharedMemory ? 'Memory is not shared between machines: send a copy' : 'Send plain data in its place';
  const message = `Cannot send an instance of ${className} to another machine, in ${where}. ${remedy}.`;
  return new ParallelError('ERR_NOT_CLONEABLE', message, { itemIndex });
}

/** Makes `pack` throw for the first process-bound value. It is slow, so it is for values known to hold one. */
export const refusingCodec: typeof recordCodec = {
  pack(values, from, to) {
    for (let index = from; index < to; index++) {
      const className = findProcessBound(pack(values, index, index + 1, []));
      if (className) throw processBoundError(className, 'a value', index);
    }
    return undefined;
  },
  unpack: (packed) => recordCodec.unpack(packed),
};

/** Never throws. */
export function portableThrown(packed: PackedThrown): PackedThrown {
  const className = findProcessBound(packed);
  return className ? packThrown(processBoundError(className, 'what the task threw')) : packed;
}
