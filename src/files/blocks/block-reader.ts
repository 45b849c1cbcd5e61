import type { Reader } from '../../core/demand/reader.js';
import type { Block, BlockWishes } from './block.js';
import { cutBlocks, type Uncut } from './cut-blocks.js';
import type { ByteSource } from '../input/byte-source.js';
import { gatherChunks } from './gather-chunks.js';
import type { Chunk, Chunks } from '../input/chunks.js';
import { gunzip } from '../input/gunzip.js';
import { findSignature } from '../input/signature.js';
import { openTextInput, type TextInput, type TextInputOptions } from '../input/text-input.js';
import { PositionCounter } from '../places/position-counter.js';
import { StoredBytes } from '../places/stored-bytes.js';

/** What a format tells of the start of an input. It is final once a block has been read, or a read has thrown. */
export interface HeadNotes {
  /** The lines before the first block, such as a header. */
  skippedLines: number;
  /** What to tell the user, where the format has had to guess. */
  warning?: string;
}

/** One input's blocks. A read throws an `InputFault` for bad input, after the blocks before the fault. */
export interface BlockReader extends Reader<Block>, HeadNotes {
  read(): Promise<Block[] | undefined>;
  close(): unknown;
  /** Only with `countsBytes`. */
  readonly stored?: StoredBytes;
}

/** What the options of a source ask of its blocks. */
export interface BlockOptions {
  readonly recovers?: boolean;
  readonly positions?: boolean;
  readonly countsBytes?: boolean;
}

/** What follows the start of an input, with what a format has learnt from that. */
export interface Body extends Uncut {
  /** The parser's, as plain data. */
  readonly settings: object;
}

/** How one text source cuts its input. */
export interface BlockFormat extends TextInputOptions {
  /** Plain data, from which `formatOf` makes the same format in a worker. */
  readonly description: object;
  /** It yields after each chunk that it has needed, so that an endless run of them cannot hold up the event loop. */
  readHead(input: TextInput, notes: HeadNotes): AsyncGenerator<never[], Body> | Body;
}

export const GZIP_SIGNATURE = { bytes: [0x1f, 0x8b] };

/** All of reading text but the parsing: it decompresses, settles the encoding, and cuts. */
export function openBlockReader(
  source: ByteSource,
  format: BlockFormat,
  wishes: BlockWishes,
  { recovers, positions, countsBytes }: BlockOptions = {},
): BlockReader {
  const stored = countsBytes ? new StoredBytes(source) : undefined;
  const plainChunks = gunzipIfNeeded(stored?.countStored() ?? source.chunks, source.gunzip ?? gunzip);
  async function* readBatches(): AsyncGenerator<Block[], undefined> {
    try {
      const input = await openTextInput(plainChunks, format);
      if (stored) input.chunks = stored.countText(input.chunks);
      const head = format.readHead(input, reader);
      const body = 'rule' in head ? head : yield* head;
      const settings = JSON.stringify({ ...body.settings, recovers: recovers || undefined });
      const file = wishes.ranges ? source.file : undefined;
      const mayLeadToRanges = (chunk: Chunk): boolean => !!file?.position.isJustAfter(chunk) && file.size() > 0;
      // Bytes that are all at hand come in large chunks.
      const isGathered = wishes.ranges && !wishes.areRemote && !source.bytesLeft;
      const chunks = isGathered ? gatherChunks(body.chunks, wishes, mayLeadToRanges) : body.chunks;
      const shortensLongLines = recovers && body.rule.canSkipLongLine;
      const counter = positions ? new PositionCounter(source, reader.skippedLines, format.separator) : undefined;
      if (source.bytesLeft) wishes.bytesLeft = source.size;
      for await (const cut of cutBlocks({ ...body, chunks, shortensLongLines }, input, wishes, file)) {
        if (source.bytesLeft) wishes.bytesLeft = source.bytesLeft();
        const blocks = cut.map((data) => ({ settings, data }));
        yield counter ? await counter.addPositions(blocks) : blocks;
      }
    } finally {
      // Each may hold a decompressor, which the generators after it do not always reach.
      await plainChunks.return();
      await source.chunks.return();
    }
  }
  const batches = readBatches();
  const reader: BlockReader = {
    skippedLines: 0,
    stored,
    read: () => batches.next().then(({ value }) => value),
    // A generator returns only after its pending read, which closing the source brings to an end.
    close: () => Promise.all([batches.return(undefined), source.close()]),
  };
  return reader;
}

async function* gunzipIfNeeded(input: Chunks, decompress: typeof gunzip): Chunks {
  const { signature, chunks } = await findSignature(input, [GZIP_SIGNATURE]);
  yield* signature ? decompress(chunks) : chunks;
}
