import type { Block, BlockReader } from './blocks.js';
import type { ByteSource } from './input/byte-source.js';
import type { Chunks } from './input/chunks.js';
import { findSignature } from './input/signature.js';
import { openTextInput, type TextInput, type TextInputOptions } from './input/text-input.js';

/** What a format learns from the start of the input. It fills this in before it gives its first block. */
export interface Preamble {
  settings: unknown;
  skippedLines: number;
}

/** How one text source cuts its input. */
export interface BlockFormat extends TextInputOptions {
  readBlocks(input: TextInput, preamble: Preamble): AsyncIterable<Block[]>;
}

type Gunzip = (compressed: Chunks) => Chunks;

const GZIP_SIGNATURE = { bytes: [0x1f, 0x8b] };

/** The calling thread's whole part in reading text: it decompresses, settles the encoding, and cuts. */
export function openBlockReader(source: ByteSource, format: BlockFormat, gunzip: Gunzip): BlockReader {
  const plainChunks = gunzipIfNeeded(source.chunks, gunzip);
  async function* readBatches(): AsyncGenerator<Block[], undefined> {
    try {
      yield* format.readBlocks(await openTextInput(plainChunks, format), reader);
    } finally {
      // Each may hold a decompressor, which the generators after it do not always reach.
      await plainChunks.return();
      await source.chunks.return();
    }
  }
  const batches = readBatches();
  const reader: BlockReader & Preamble = {
    settings: undefined,
    skippedLines: 0,
    read: () => batches.next().then(({ value }) => value),
    // A generator returns only after its pending read, which closing the source brings to an end.
    close: () => Promise.all([batches.return(undefined), source.close()]),
  };
  return reader;
}

async function* gunzipIfNeeded(input: Chunks, gunzip: Gunzip): Chunks {
  const { signature, chunks } = await findSignature(input, [GZIP_SIGNATURE]);
  yield* signature ? gunzip(chunks) : chunks;
}
