import { types } from 'node:util';
import { nodeModule } from '../../platform/node-module.js';

/** Fewer bytes than this are not worth a native call. */
const MIN_NATIVE_BYTES = 128;
/** Any odd number with well-mixed bits would do. */
const FACTOR = 0x9e3779b1 | 0;

/**
 * A number that changes when the bytes in `ranges` do, which are offsets and lengths in turn. Shared memory may be
 * written, so it is not read.
 */
export function digestOf(buffer: ArrayBufferLike, ranges: readonly number[]): number {
  if (types.isSharedArrayBuffer(buffer)) return 0;
  let digest = 1;
  for (let at = 0; at < ranges.length; at += 2) {
    const [offset, length] = [ranges[at], ranges[at + 1]];
    // It has been detached or cut short.
    if (offset + length > buffer.byteLength) return NaN;
    if (length > 0) digest = addBytes(digest, new Uint8Array(buffer, offset, length));
  }
  return digest;
}

function addBytes(start: number, bytes: Uint8Array): number {
  // Node has this from version 20.15.
  const crc32 = bytes.length >= MIN_NATIVE_BYTES && nodeModule<{ crc32?(data: Uint8Array): number }>('node:zlib').crc32;
  if (crc32) return mix(start, crc32(bytes));
  let digest = start;
  for (let at = 0; at < bytes.length; at++) digest = mix(digest, bytes[at]);
  return digest;
}

/** For a given word this maps states one to one, so a change of a single word always shows in the result. */
function mix(state: number, word: number): number {
  const product = Math.imul(state ^ word, FACTOR);
  return product ^ (product >>> 15);
}
