import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { compressionFault, InputFault } from '../fault.js';
import { ByteCursor } from '../input/byte-cursor.js';
import type { Chunks } from '../input/chunks.js';
import { Decompressor, MAX_PIECE_BYTES } from '../input/decompressor.js';
import { gunzip } from '../input/gunzip.js';

type MakeStream = (firstByte: number) => Transform & zlib.Zlib;

/** The encodings that a request offers to take. */
export const ACCEPTED_ENCODINGS = 'gzip, deflate, br';

const METHOD_MASK = 0x0f;
const DEFLATE_METHOD = 8;

/** Undoes a response's `Content-Encoding`, and throws if the compressed data is cut short. */
export function decodeContent(body: Chunks, contentEncoding = ''): Chunks {
  const names = contentEncoding.toLowerCase().split(',');
  return names.reduceRight((chunks, name) => decode(chunks, name.trim()), body);
}

function decode(chunks: Chunks, name: string): Chunks {
  switch (name) {
    case 'gzip':
    case 'x-gzip':
      return gunzip(chunks);
    case 'deflate':
      return decompress(chunks, name, makeInflateStream);
    case 'br':
      return decompress(chunks, 'Brotli', () => zlib.createBrotliDecompress());
    case 'zstd':
    case 'compress':
      throw new InputFault(`the server sent ${name} data, which was not asked for. Have it send gzip or plain text.`);
    default:
      // Servers also put words that name no compression here, such as a character set.
      return chunks;
  }
}

/** Some servers leave out the zlib header that HTTP's deflate should have. */
function makeInflateStream(firstByte: number): ReturnType<MakeStream> {
  return (firstByte & METHOD_MASK) === DEFLATE_METHOD ? zlib.createInflate() : zlib.createInflateRaw();
}

async function* decompress(chunks: Chunks, format: string, makeStream: MakeStream): Chunks {
  const input = new ByteCursor(chunks);
  let piece = await input.read(MAX_PIECE_BYTES);
  if (!piece) throw compressionFault(format, 'cut short');
  const decompressor = new Decompressor(format, makeStream(piece[0]));
  try {
    for (; piece; piece = await input.read(MAX_PIECE_BYTES)) {
      yield* decompressor.write(piece);
      if (decompressor.unusedBytes > 0) throw compressionFault(format, 'damaged', new Error('more data follows it'));
    }
    yield* decompressor.end();
  } finally {
    decompressor.destroy();
  }
}
