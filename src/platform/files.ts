import { fileURLToPath } from 'node:url';
import { createGunzip } from 'node:zlib';
import { fetchReader } from '../core/text/input/fetch-reader.js';
import type { Inflater } from '../core/text/input/gunzip.js';
import { fileSource } from './file-source.js';
import { streamSource, type ByteSource } from '../core/text/input/byte-source.js';

/** Reads the bytes at a path or URL. A string is always a path, so that a file's name can never cause a request. */
export function openLocation(location: string | { href: string }): ByteSource {
  if (typeof location !== 'string' && !location.href.startsWith('file:'))
    return streamSource(fetchReader(location.href));
  return fileSource(typeof location === 'string' ? location : fileURLToPath(location.href));
}

export function makeInflater(onData: (bytes: Uint8Array) => void): Inflater {
  const zlib = createGunzip({ chunkSize: 64 * 1024 }).on('data', onData);
  let written = 0;
  let fail: (error: unknown) => void = () => {};
  // After an error, zlib never calls a write's callback.
  zlib.on('error', (error) => fail(error));
  const run = (step: (done: () => void) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      fail = reject;
      step(resolve);
    });
  return {
    async write(bytes) {
      if (zlib.bytesWritten === written)
        await run((done) => zlib.write(bytes, (error) => (error ? fail(error) : done())));
      written += bytes.length;
      // zlib takes a zero after a member for padding, and would drop all that follows without a word.
      const unread = bytes.subarray(Math.max(0, bytes.length - (written - zlib.bytesWritten)));
      if (unread.some((byte) => byte !== 0)) throw new Error('more data follows its padding');
    },
    end: () => run((done) => (zlib.bytesWritten < written ? done() : zlib.once('end', done).end())),
    destroy: () => void zlib.destroy(),
  };
}
