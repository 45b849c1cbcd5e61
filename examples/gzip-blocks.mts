// Compresses a file in parallel blocks. Gzip members may be joined end to end, so gunzip restores the whole file.
// Usage: node out/examples/gzip-blocks.mjs INPUT OUTPUT.gz
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { defaultIfEmpty } from 'rxjs';
import { parallelMap, pull, toAsyncIterable } from 'rxjs-parallel';

const [input, output] = process.argv.slice(2);
if (!output) throw new Error('Usage: node out/examples/gzip-blocks.mjs INPUT OUTPUT.gz');

const members = pull(createReadStream(input, { highWaterMark: 256 * 1024 })).pipe(
  defaultIfEmpty(Buffer.alloc(0)),
  parallelMap((block: Buffer) => gzipSync(block)),
);
await pipeline(toAsyncIterable(members), createWriteStream(output, { flags: 'wx' }));
