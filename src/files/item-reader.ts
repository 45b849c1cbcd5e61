import type { Batch, Reader } from '../core/demand/reader.js';
import type { Rows } from '../steps/read.js';
import type { Block } from './blocks/block.js';
import { releaseBefore } from './blocks/reused-buffers.js';
import { InputFault } from './fault.js';
import { explainFault, type FileSource } from './source.js';

/** A block of this size is parsed between two turns of the event loop. */
const BLOCK_LENGTH = 64 * 1024;

/** Reads a text source with no workers: each read parses one block on the calling thread. */
export function openItemReader<T>(source: FileSource): Reader<T> {
  const blockReader = source.open({ length: BLOCK_LENGTH });
  let blocks: Block[] = [];
  let parsedLines = 0;
  let parsedItems = 0;
  /** Thrown by the read after the one that gave the items before it. */
  let fault: string | undefined;

  const explain = (thrown: unknown): unknown =>
    explainFault(source, thrown, { reader: blockReader, lines: parsedLines, items: parsedItems });

  const parseBlock = (block: Block): T[] => {
    releaseBefore(block);
    const items: T[] = [];
    const rows = source.readBlock(block, true) as Rows;
    rows.pushTo({ push: (item) => items.push(item as T) > 0 });
    parsedLines += rows.lines;
    parsedItems += items.length;
    fault = rows.fault;
    return items;
  };

  const readMoreBlocks = async (): Promise<Batch<T>> => {
    try {
      const batch = await blockReader.read();
      if (!batch) return undefined;
      blocks = Array.from(batch);
      return [];
    } catch (thrown) {
      throw explain(thrown);
    }
  };

  return {
    read() {
      if (fault !== undefined) throw explain(new InputFault(fault));
      const block = blocks.shift();
      return block === undefined ? readMoreBlocks() : parseBlock(block);
    },
    close: () => blockReader.close?.(),
  };
}
