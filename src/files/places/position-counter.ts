import { isChunk, isSearch, MAX_WINDOW_BYTES, type Block, type ByteRange } from '../blocks/block.js';
import type { ByteSource } from '../input/byte-source.js';
import { countLineEnds } from './line-ends-counter.js';

/**
 * Gives the blocks of one input their positions. A worker cannot know on which line its block begins until the earlier
 * ones have been counted, and counting takes a thirtieth of the time that parsing does, so it is done as they are cut.
 */
export class PositionCounter {
  constructor(
    private readonly source: ByteSource,
    private linesBefore: number,
    private readonly separator: string | undefined,
  ) {}

  async addPositions(blocks: readonly Block[]): Promise<Block[]> {
    const placed: Block[] = [];
    for (const { settings, data } of blocks) {
      placed.push({ settings, data, position: { file: this.source.name, line: this.linesBefore + 1 } });
      this.linesBefore += isChunk(data) ? countLineEnds(data, this.separator) : await this.countRange(data);
    }
    return placed;
  }

  /** If the file has been cut short, the worker that reads the range says so. */
  private async countRange(range: ByteRange): Promise<number> {
    if (isSearch(range)) return 0;
    const end = range.start + range.length;
    let count = 0;
    let codeBefore = 0;
    for (let from = range.start; from < end; from += MAX_WINDOW_BYTES) {
      const window = await this.source.file!.read(from, Math.min(end, from + MAX_WINDOW_BYTES));
      count += countLineEnds(window, this.separator, codeBefore);
      codeBefore = window.at(-1) ?? 0;
    }
    return count;
  }
}
