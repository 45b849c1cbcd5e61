import type { Decoding } from '../encodings/decoding.js';
import type { BlockWishes } from './block.js';
import { CR, LF } from '../characters.js';
import { InputFault } from '../fault.js';
import { codeAt, partOf, type Chunk, type Chunks } from '../input/chunks.js';
import { UnfinishedLine } from './unfinished-line.js';

/**
 * The offset after the last line or row that ends in `window`, or 0 if none does. It is given all of the input from
 * the start of a line or row, in order, in windows that are never empty.
 */
export type FindCut = (window: Chunk) => number;

/** Where a format's blocks may end. */
export interface CutRule {
  findCut: FindCut;
  /** Whether CR and LF together are one line end. */
  readonly hasCrlf: boolean;
  /** The most characters that may be read with no place to cut. */
  readonly maxUncutLength: number;
  /** The fault when there are more. */
  describeTooLong(): string;
}

/** A line that began in the last chunk has to be copied, so its block is given no more of this one than this. */
const FIRST_WINDOW_LENGTH = 4096;
const LARGE_CHUNK_LENGTH = 65_536;

/** Gives, for each chunk, the blocks that it completes. A block holds the lines that end within one window. */
export async function* cutBlocks(
  { chunks, rule, beginsAfterCr = false }: { chunks: Chunks; rule: CutRule; beginsAfterCr?: boolean },
  decoding: Decoding,
  wishes: BlockWishes,
): AsyncGenerator<Chunk[], void> {
  const unfinished = new UnfinishedLine(decoding);
  // A line that ends with CR is given at once, since a live source may send no more. Its LF is dropped when it comes.
  let wasCutAfterCr = beginsAfterCr;
  for await (const chunk of chunks) {
    const blocks: Chunk[] = [];
    let blockStart = 0;
    for (let windowStart = 0, windowEnd; windowStart < chunk.length; windowStart = windowEnd) {
      const joinsLargeChunk = windowStart === 0 && !unfinished.isEmpty && chunk.length > LARGE_CHUNK_LENGTH;
      windowEnd = windowStart + (joinsLargeChunk ? FIRST_WINDOW_LENGTH : wishes.length);
      if (wasCutAfterCr && codeAt(chunk, windowStart) === LF) blockStart++;
      const window = partOf(chunk, windowStart, windowEnd);
      const cut = rule.findCut(window);
      wasCutAfterCr = rule.hasCrlf && cut === window.length && codeAt(window, cut - 1) === CR;
      const blockEnd = windowStart + cut;
      if (cut === 0 || blockEnd === blockStart) continue;
      unfinished.add(partOf(chunk, blockStart, blockEnd));
      blocks.push(unfinished.take());
      blockStart = blockEnd;
    }
    unfinished.add(partOf(chunk, blockStart));
    yield blocks;
    if (unfinished.isLongerThan(rule.maxUncutLength)) throw new InputFault(rule.describeTooLong());
  }
  if (!unfinished.isEmpty) yield [unfinished.take()];
}
