import { CR, LF } from '../characters.js';
import { InputFault } from '../fault.js';
import type { SeekableFile } from '../input/byte-source.js';
import { codeAt, partOf, type Chunk, type Chunks } from '../input/chunks.js';
import type { TextInput } from '../input/text-input.js';
import type { Block, BlockWishes } from './block.js';
import { cutRanges } from './cut-ranges.js';
import type { CutRule } from './cut-rule.js';
import { UnfinishedLine } from './unfinished-line.js';

/** A line that began in the last chunk has to be copied, so its block is given no more of this one than this. */
const FIRST_WINDOW_LENGTH = 4096;
const LARGE_CHUNK_LENGTH = 65_536;

/** What follows the start of an input. */
export interface Uncut {
  readonly chunks: Chunks;
  readonly rule: CutRule;
  /** True if an LF at its start is the second half of a CRLF. */
  readonly beginsAfterCr?: boolean;
  /** True if a line that is too long is shortened, for its parser to report, in place of ending the input. */
  readonly shortensLongLines?: boolean;
}

/**
 * Gives, for each chunk, the blocks that it completes. A block holds the lines that end within one window. Where the
 * chunks are those of `file`, it gives ranges of that for as long as it can.
 */
export async function* cutBlocks(
  { chunks, rule, beginsAfterCr = false, shortensLongLines }: Uncut,
  input: TextInput,
  wishes: BlockWishes,
  file?: SeekableFile,
): AsyncGenerator<Block['data'][], void> {
  let unfinished = new UnfinishedLine(input.decoding);
  let findCut = rule.makeCutFinder();
  // A line that ends with CR is given at once, since a live source may send no more. Its LF is dropped when it comes.
  let wasCutAfterCr = beginsAfterCr;
  // Ranges stop at a line that is too long for one, and are not tried again until it has ended.
  let triesRanges = true;
  for await (const chunk of chunks) {
    wishes.bytesLeft ??= file?.size() || Infinity;
    if (triesRanges && !wasCutAfterCr && input.isChecked && file && goesOnAfter(file, chunk)) {
      const start = file.position.offset - chunk.length - unfinished.size;
      const end = yield* cutRanges(file, start, rule, wishes);
      triesRanges = false;
      if (end > start) {
        file.position.moveTo(end);
        unfinished = new UnfinishedLine(input.decoding);
        findCut = rule.makeCutFinder();
        continue;
      }
    }
    const blocks: Chunk[] = [];
    let blockStart = 0;
    for (let windowStart = 0, windowEnd; windowStart < chunk.length; windowStart = windowEnd) {
      const joinsLargeChunk = windowStart === 0 && !unfinished.isEmpty && chunk.length > LARGE_CHUNK_LENGTH;
      windowEnd = windowStart + (joinsLargeChunk ? FIRST_WINDOW_LENGTH : wishes.length);
      if (wasCutAfterCr && codeAt(chunk, windowStart) === LF) blockStart++;
      const window = partOf(chunk, windowStart, windowEnd);
      const cut = findCut(window);
      wasCutAfterCr = rule.hasCrlf && cut === window.length && codeAt(window, cut - 1) === CR;
      const blockEnd = windowStart + cut;
      if (cut === 0 || blockEnd === blockStart) continue;
      unfinished.add(partOf(chunk, blockStart, blockEnd));
      blocks.push(unfinished.take());
      blockStart = blockEnd;
    }
    const isTooLong = (): boolean => unfinished.isLongerThan(rule.maxUncutLength);
    if (!(shortensLongLines && isTooLong())) unfinished.add(partOf(chunk, blockStart));
    yield blocks;
    if (!shortensLongLines && isTooLong()) throw new InputFault(rule.describeTooLong());
    triesRanges = blocks.length > 0;
  }
  if (!unfinished.isEmpty) yield [unfinished.take()];
}

/** True if `chunk` is the file's own bytes, and more follow it. */
function goesOnAfter(file: SeekableFile, chunk: Chunk): boolean {
  return file.position.isJustAfter(chunk) && file.size() > file.position.offset;
}
