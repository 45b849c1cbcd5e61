import { CR } from '../characters.js';
import { FILE_CHANGED, InputFault } from '../fault.js';
import type { SeekableFile } from '../input/byte-source.js';
import { afterLastLineEnd } from '../input/chunks.js';
import { MAX_RANGE_BYTES, MAX_WINDOW_BYTES, type BlockWishes, type ByteRange } from './block.js';
import type { CutRule } from './cut-rule.js';
import { QuoteSearch } from './quote-search.js';

/** The end of a range is looked for in this many of its last bytes, until it is certain. */
const TAIL_LENGTHS = [4096, 16_384, 65_536, MAX_WINDOW_BYTES];

/**
 * Cuts a file into ranges of whole lines or rows, from `start`, where one begins. No end is ever guessed. Returns where
 * it has stopped: at what follows the file's last line end, or at a line that is longer than a range.
 */
export async function* cutRanges(
  file: SeekableFile,
  start: number,
  rule: CutRule,
  wishes: BlockWishes,
): AsyncGenerator<ByteRange[], number> {
  const size = file.size();
  const search = rule.hasQuotes && file.makeSearch ? new QuoteSearch(file.makeSearch) : undefined;
  const ranges: ByteRange[] = [];
  while (start < size) {
    const { length, count } = wishes.ranges!;
    const end = Math.min(size, start + length);
    const searches = ranges.length === 0 ? search?.extend(start, length * count, size) : undefined;
    if (searches?.length) yield searches;
    const isClear = await search?.isClearTo(end);
    let range = await cutByTail(file, start, end, rule, isClear ? afterLastLineEnd : rule.findCutInTail);
    if (!range) {
      range = await cutByScan(file, start, end, size, rule);
      if (!range) break;
      // A shorter range is searched in one read, and its job costs the calling thread more than that.
      if (length > MAX_WINDOW_BYTES) search?.beginAt(start + range.length);
    }
    start += range.length;
    wishes.bytesLeft = size - start;
    if (ranges.push(range) >= count) yield ranges.splice(0);
  }
  yield ranges;
  if (file.size() < size) throw new InputFault(FILE_CHANGED);
  return start;
}

async function cutByTail(
  file: SeekableFile,
  start: number,
  end: number,
  rule: CutRule,
  findCut: CutRule['findCutInTail'],
): Promise<ByteRange | void> {
  for (const length of TAIL_LENGTHS) {
    const from = end - length;
    if (from - start < length) return;
    const window = withoutLastCr(await file.read(from, end), rule);
    const cut = findCut(window);
    if (cut > 0) return file.rangeOf(start, from + cut, window.subarray(0, cut));
  }
}

/** Looks at every byte up to `end`, and goes on if no line has ended by then. */
async function cutByScan(
  file: SeekableFile,
  start: number,
  end: number,
  size: number,
  rule: CutRule,
): Promise<ByteRange | void> {
  const findCut = rule.makeCutFinder();
  const limit = Math.min(size, start + MAX_RANGE_BYTES);
  const windowLength = Math.min(end - start, MAX_WINDOW_BYTES);
  let range;
  for (let from = start; from < (range ? end - 1 : limit);) {
    const window = withoutLastCr(await file.read(from, Math.min(from + windowLength, range ? end : limit)), rule);
    if (window.length === 0) break;
    const cut = findCut(window);
    if (cut > 0) range = file.rangeOf(start, from + cut, window.subarray(0, cut));
    from += window.length;
  }
  return range;
}

/** It may be the first half of a CRLF. */
function withoutLastCr(bytes: Uint8Array, { hasCrlf }: CutRule): Uint8Array {
  return hasCrlf && bytes.at(-1) === CR ? bytes.subarray(0, -1) : bytes;
}
