import { aligned, ALIGNMENT, MAX_JOINED_BYTES } from './graph/binary.js';
import { tagOf } from './graph/classes.js';
import type { FastCodec, IsLinked } from './fast-codec.js';
import type { PackedBuffers, PackedRecords } from './packed.js';
import { packRecords, recordCodec } from './records/records.js';

/** A shorter Buffer costs less to copy again than to look up among those already met. */
const MIN_LOOKED_UP_BYTES = 256;

/** The fast paths between Node's threads: a slice of Buffers, or one of records. */
export const threadCodec: FastCodec = {
  pack: packForThread,
  unpack: (packed) => ('joined' in packed ? unpackBuffers(packed) : recordCodec.unpack(packed)),
};

/** `isLinked` tells the objects that no fast path may take. */
export function packForThread(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer: ArrayBuffer[],
  isLinked?: IsLinked,
): PackedBuffers | PackedRecords | undefined {
  return packBuffers(values, from, to, transfer, isLinked) ?? packRecords(values, from, to, transfer, isLinked);
}

/** An empty Buffer may be detached, which the general path reports. One on shared memory must stay there. */
function isJoinable(value: unknown): value is Buffer {
  return (
    ArrayBuffer.isView(value) &&
    Object.getPrototypeOf(value) === Buffer.prototype &&
    (value as Buffer).length > 0 &&
    tagOf(value.buffer) === 'ArrayBuffer'
  );
}

function packBuffers(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer: ArrayBuffer[],
  isLinked?: IsLinked,
): PackedBuffers | undefined {
  const lengths: number[] = [];
  const seen = new Set<Buffer>();
  let bytes = 0;
  for (let index = from; index < to; index++) {
    const value = values[index];
    if (!isJoinable(value) || isLinked?.(value)) return undefined;
    if (value.length >= MIN_LOOKED_UP_BYTES) {
      const sizeBefore = seen.size;
      // The general path copies a repeated one only once.
      if (seen.add(value).size === sizeBefore) return undefined;
    }
    lengths.push(value.length);
    bytes += aligned(value.length);
  }
  // The general path spreads a larger slice over several buffers.
  if (bytes === 0 || bytes > MAX_JOINED_BYTES) return undefined;

  // Clearing it first would cost as much as the copy. Every byte is written below, the padding too.
  const joined = Buffer.allocUnsafeSlow(bytes);
  let offset = 0;
  for (let index = from; index < to; index++) {
    joined.set(values[index] as Buffer, offset);
    offset += lengths[index - from];
    while (offset % ALIGNMENT > 0) joined[offset++] = 0;
  }
  transfer.push(joined.buffer);
  return { joined: joined.buffer, lengths, bytes };
}

function unpackBuffers({ joined, lengths }: PackedBuffers): Buffer[] {
  const buffers: Buffer[] = [];
  // DataView takes nothing but a buffer, whatever a damaged pack holds.
  const { buffer } = new DataView(joined);
  let offset = 0;
  for (let index = 0; index < lengths.length; index++) {
    const length = lengths[index];
    // Each uses up some bytes, so the work done is in step with the pack's size, whatever it claims.
    if (!(length >= 1)) throw new TypeError('Damaged pack');
    buffers.push(Buffer.from(buffer, offset, length));
    offset += aligned(length);
  }
  return buffers;
}
