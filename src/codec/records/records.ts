import type { FastCodec, IsLinked } from '../fast-codec.js';
import type { PackedRecords } from '../packed.js';
import { ColumnReader } from './column-reader.js';
import { compileReader, type ReadRecord, readWithoutCompiling } from './compile.js';
import { RecordPacker } from './record-packer.js';
import { parseShape } from './shape.js';

/** Fewer items than this do not show whether a shape repeats, and do not pay for their columns. */
const MIN_RECORDS = 8;
const MAX_CACHE_ENTRIES = 64;
/** A packer is found by the first keys of a record, cut to these lengths. */
const MAX_LOOKUP_KEYS = 16;
const MAX_LOOKUP_LENGTH = 256;

const packersByKeys = /* @__PURE__ */ new Map<string, RecordPacker>();
const readFunctionsByShape = /* @__PURE__ */ new Map<string, ReadRecord>();
const reader = /* @__PURE__ */ new ColumnReader();

/** Carries plain objects and arrays as columns, by code that is compiled for their shape. */
export const recordCodec: FastCodec<PackedRecords> = {
  pack: packRecords,

  unpack(packed) {
    const read = cached(readFunctionsByShape, packed.shape, createReadFunction);
    try {
      reader.open(packed);
      const values: unknown[] = [];
      for (let left = reader.checkCount(packed.count); left > 0; left--) values.push(read(reader));
      reader.checkAllRead();
      return values;
    } finally {
      reader.close();
    }
  },
};

export function packRecords(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer: ArrayBuffer[],
  isLinked?: IsLinked,
): PackedRecords | undefined {
  if (to - from < MIN_RECORDS) return undefined;
  try {
    const packed = packerFor(values[from] ?? values[to - 1])?.pack(values, from, to, isLinked);
    if (packed) transfer.push(packed.data);
    return packed;
  } catch {
    // A getter threw, the shape is too large, or compiling is forbidden.
    // The general path carries the values, or says why it cannot.
    return undefined;
  }
}

function packerFor(sample: unknown): RecordPacker | undefined {
  if (typeof sample !== 'object' || sample === null) return undefined;
  const isArray = Array.isArray(sample);
  if (!isArray && Object.getPrototypeOf(sample) !== Object.prototype) return undefined;
  const keys = isArray ? '[]' : Object.keys(sample).slice(0, MAX_LOOKUP_KEYS).join().slice(0, MAX_LOOKUP_LENGTH);
  return cached(packersByKeys, keys, () => new RecordPacker());
}

function createReadFunction(shapeText: string): ReadRecord {
  const shape = parseShape(shapeText);
  try {
    return compileReader(shape);
  } catch {
    return (columns) => readWithoutCompiling(shape, columns);
  }
}

/** A full cache drops its oldest entry. */
function cached<T>(cache: Map<string, T>, key: string, create: (key: string) => T): T {
  let entry = cache.get(key);
  if (entry) return entry;
  entry = create(key);
  if (cache.size >= MAX_CACHE_ENTRIES) cache.delete(cache.keys().next().value!);
  cache.set(key, entry);
  return entry;
}
