import { constants, deflateRaw, deflateRawSync } from 'node:zlib';
import { crc32 } from '../checksum.js';
import type { Bytes } from './target.js';

/** With a sync flush in place of a last block, the results of separate calls can be joined into one deflate stream. */
const OPTIONS = { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 128 * 1024 };

export function deflateNow(text: Uint8Array): Bytes {
  return deflated(text, deflateRawSync(text, OPTIONS));
}

/** On one of Node's own threads. */
export function deflateLater(text: Uint8Array): Promise<Bytes> {
  return new Promise((resolve, reject) =>
    deflateRaw(text, OPTIONS, (error, bytes) => (error ? reject(error) : resolve(deflated(text, bytes)))),
  );
}

function deflated(text: Uint8Array, bytes: Uint8Array): Bytes {
  return { bytes, plain: { length: text.length, checksum: crc32(text, 0) } };
}
