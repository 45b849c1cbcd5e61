import { gunzipSync, type Zlib } from 'node:zlib';
import { partsOf, prepend, type Chunks } from './chunks.js';
import { MAX_CHUNK_BYTES } from './file-position.js';
import { gunzip } from './gunzip.js';

const MAX_TEXT_BYTES = 8 * 2 ** 20;
/** The least that zlib takes. */
const MIN_BUFFER_BYTES = 64;
/** Gzip ends in the length of its last member's text. */
export const LENGTH_BYTES = 4;

/** `gunzip` for chunks that never make it wait. One small, sound chunk is decompressed in one call, on this thread. */
export async function* gunzipAtOnce(chunks: Chunks): Chunks {
  const read = [await chunks.next(), await chunks.next()].flatMap(({ value }) => (value ? [value as Uint8Array] : []));
  const text = read.length === 1 ? tryGunzip(read[0]) : undefined;
  yield* text ? partsOf(text, MAX_CHUNK_BYTES) : gunzip(prepend(read, chunks));
}

/** The length of the text, by the last bytes of gzip. It is too low for several members, and for 4 GiB or more. */
export function statedLength({ buffer, byteOffset, length }: Uint8Array): number {
  return length < LENGTH_BYTES ? 0 : new DataView(buffer).getUint32(byteOffset + length - LENGTH_BYTES, true);
}

/** Undefined unless `bytes` are whole members with nothing after them. */
function tryGunzip(bytes: Uint8Array): Uint8Array | undefined {
  const length = statedLength(bytes);
  if (length > MAX_TEXT_BYTES) return undefined;
  const chunkSize = Math.max(length, bytes.length) + MIN_BUFFER_BYTES;
  try {
    const result = gunzipSync(bytes, { info: true, chunkSize, maxOutputLength: MAX_TEXT_BYTES });
    const { buffer: text, engine } = result as unknown as { buffer: Buffer; engine: Zlib };
    return engine.bytesWritten === bytes.length ? new Uint8Array(text.buffer, text.byteOffset, text.length) : undefined;
  } catch {
    return undefined;
  }
}
