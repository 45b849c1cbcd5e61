import type { Block } from './blocks.js';
import { CR, LF } from './characters.js';
import { InputFault } from './fault.js';
import { codeAt, partOf, type Chunk } from './input/chunks.js';
import type { TextInput } from './input/text-input.js';
import { UnfinishedLine } from './unfinished-line.js';

/** Where a format's blocks may end. */
export interface CutRule {
  /**
   * The offset after the last line or row that ends in `window`, or 0 if none does.
   * It is given the whole input, in order, in windows that are never empty.
   */
  findCut(window: Chunk): number;
  /** Whether CR and LF together are one line end. */
  readonly hasCrlf: boolean;
  /** The most characters that may be read with no place to cut. */
  readonly maxUncutLength: number;
  /** The fault when there are more. */
  describeTooLong(): string;
}

/** A block holds the lines that end within one window. */
const WINDOW_LENGTH = 64 * 1024;

/** Gives, for each chunk, the blocks that it completes. Only a block that spans two chunks is a copy. */
export async function* cutBlocks(
  { chunks, decoding }: TextInput,
  rule: CutRule,
  beginsAfterCr = false,
): AsyncGenerator<Block[], void> {
  const unfinished = new UnfinishedLine(decoding);
  // A line that ends with CR is given at once, since a live source may send no more. Its LF is dropped when it comes.
  let wasCutAfterCr = beginsAfterCr;
  for await (const chunk of chunks) {
    const blocks: Block[] = [];
    let blockStart = 0;
    for (let windowStart = 0; windowStart < chunk.length; windowStart += WINDOW_LENGTH) {
      if (wasCutAfterCr && codeAt(chunk, windowStart) === LF) blockStart++;
      const window = partOf(chunk, windowStart, windowStart + WINDOW_LENGTH);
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
