import { tagOf } from './copier.js';
import type { FastCodec, PackedBuffers } from './pack.js';
import { recordCodec } from './records/records.js';

/** Each Buffer starts at a multiple of 8, so that a task can lay any typed array over it. */
const padded = (length: number): number => Math.ceil(length / 8) * 8;

/** A shorter Buffer costs less to copy again than to look up. */
const MIN_WATCHED_BYTES = 256;

function packBuffers(
  values: ArrayLike<unknown>,
  from: number,
  to: number,
  transfer: ArrayBuffer[],
): PackedBuffers | undefined {
  const lengths: number[] = [];
  const seen = new Set<Buffer>();
  let bytes = 0;
  for (let index = from; index < to; index++) {
    const value = values[index] as Buffer;
    // An empty one may be detached, which the general path reports.
    if (
      !ArrayBuffer.isView(value) ||
      Object.getPrototypeOf(value) !== Buffer.prototype ||
      value.length === 0 ||
      tagOf(value.buffer) !== 'ArrayBuffer'
    )
      return undefined;
    // The general path copies a repeated one only once.
    if (value.length >= MIN_WATCHED_BYTES && seen.size === seen.add(value).size) return undefined;
    lengths.push(value.length);
    bytes += padded(value.length);
  }
  if (bytes === 0) return undefined;
  // Clearing it first would cost as much as the copy. Every byte is written below.
  const joined = Buffer.allocUnsafeSlow(bytes);
  for (let index = from, at = 0; index < to; index++) {
    joined.set(values[index] as Buffer, at);
    for (at += lengths[index - from]; at % 8 > 0; at++) joined[at] = 0;
  }
  transfer.push(joined.buffer);
  return { joined: joined.buffer, lengths, bytes };
}

function unpackBuffers({ joined, lengths }: PackedBuffers): Buffer[] {
  const buffers: Buffer[] = [];
  const { buffer } = new DataView(joined);
  for (let k = 0, at = 0; k < lengths.length; at += padded(lengths[k++])) {
    // Each uses up some bytes, so the work done is in step with the pack's size, whatever it claims.
    if (!(lengths[k] >= 1)) throw new TypeError('Damaged pack');
    buffers.push(Buffer.from(buffer, at, lengths[k]));
  }
  return buffers;
}

/** The fast paths between Node's threads: a slice of Buffers, or one of records. */
export const threadCodec: FastCodec = {
  pack: (values, from, to, transfer) =>
    packBuffers(values, from, to, transfer) ?? recordCodec.pack(values, from, to, transfer),
  unpack: (packed) => ('joined' in packed ? unpackBuffers(packed) : recordCodec.unpack(packed)),
};
