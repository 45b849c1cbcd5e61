import type { Batch, Reader } from '../core/demand/reader.js';
import type { Block, BlockParser, BlockSource } from './blocks.js';
import { releaseBefore } from './reused-buffers.js';

/** Reads a text source with no workers: each read parses one block on the calling thread. */
export function openItemReader<T>(source: BlockSource): Reader<T> {
  const blockReader = source.open();
  let parse: BlockParser | undefined;
  let blocks: Block[] = [];
  let parsedLines = 0;
  let parsedItems = 0;
  /** Thrown by the read after the one that gave the items before it. */
  let fault: string | undefined;

  const explain = (cause: Parameters<BlockSource['explain']>[0]): unknown =>
    source.explain(cause, blockReader.skippedLines + parsedLines, parsedItems);

  const parseBlock = (block: Block): T[] => {
    parse ??= source.makeParser(blockReader.settings, true);
    releaseBefore(block);
    const parsed = parse(block);
    parsedLines += parsed.lines;
    parsedItems += parsed.values.length;
    fault = parsed.fault;
    return parsed.values as T[];
  };

  const readMoreBlocks = async (): Promise<Batch<T>> => {
    try {
      const batch = await blockReader.read();
      if (!batch) return undefined;
      blocks = Array.from(batch);
      return [];
    } catch (thrown) {
      throw explain({ thrown });
    }
  };

  return {
    read() {
      if (fault !== undefined) throw explain({ message: fault });
      const block = blocks.shift();
      return block === undefined ? readMoreBlocks() : parseBlock(block);
    },
    close: () => blockReader.close?.(),
  };
}
