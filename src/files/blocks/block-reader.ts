import type { Reader } from '../../core/demand/reader.js';
import type { Block, BlockWishes } from './block.js';
import { cutBlocks, type Uncut } from './cut-blocks.js';
import type { ByteSource } from '../input/byte-source.js';
import { gatherChunks } from './gather-chunks.js';
import type { Chunk, Chunks } from '../input/chunks.js';
import { findSignature } from '../input/signature.js';
import { openTextInput, type TextInput, type TextInputOptions } from '../input/text-input.js';

/** One subscription's blocks. A read throws an `InputFault` for bad input, after the blocks before the fault. */
export interface BlockReader extends Reader<Block> {
  /** The lines before the first block, such as a header. Final once a block has been read, or a read has thrown. */
  skippedLines: number;
  readonly name?: string;
}

/** What follows the start of an input, with what a format has learnt from that. */
export interface Body extends Uncut {
  /** The parser's, as plain data. */
  readonly settings: object;
}

/** How one text source cuts its input. */
export interface BlockFormat extends TextInputOptions {
  /** It yields after each chunk that it has needed, so that an endless run of them cannot hold up the event loop. */
  readHead(input: TextInput, reader: Pick<BlockReader, 'skippedLines'>): AsyncGenerator<never[], Body> | Body;
}

type Gunzip = (compressed: Chunks) => Chunks;

const GZIP_SIGNATURE = { bytes: [0x1f, 0x8b] };

/** The calling thread's whole part in reading text: it decompresses, settles the encoding, and cuts. */
export function openBlockReader(
  source: ByteSource,
  format: BlockFormat,
  wishes: BlockWishes,
  gunzip: Gunzip,
): BlockReader {
  const plainChunks = gunzipIfNeeded(source.chunks, gunzip);
  async function* readBatches(): AsyncGenerator<Block[], undefined> {
    try {
      const input = await openTextInput(plainChunks, format);
      const head = format.readHead(input, reader);
      const body = 'rule' in head ? head : yield* head;
      const settings = JSON.stringify(body.settings);
      const file = wishes.ranges ? source.file : undefined;
      const mayLeadToRanges = (chunk: Chunk): boolean => !!file?.position.isJustAfter(chunk) && file.size() > 0;
      const chunks = wishes.ranges ? gatherChunks(body.chunks, wishes, mayLeadToRanges) : body.chunks;
      for await (const cut of cutBlocks({ ...body, chunks }, input, wishes, file))
        yield cut.map((data) => ({ settings, data }));
    } finally {
      // Each may hold a decompressor, which the generators after it do not always reach.
      await plainChunks.return();
      await source.chunks.return();
    }
  }
  const batches = readBatches();
  const reader: BlockReader = {
    name: source.name,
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
