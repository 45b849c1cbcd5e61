import { CR, LF, QUOTE } from '../characters.js';
import type { FindCut } from '../blocks/cut-rule.js';
import { afterLastLineEnd, codeAt, indexOfCode, lastIndexOfCode, partOf, type Chunk } from '../input/chunks.js';

/**
 * What a quote means at some place in CSV text. It opens a quoted cell at a cell's start, and is text later in an
 * unquoted cell. A doubled quote counts as one that closes and one that opens again.
 */
type QuoteMeaning = 'opens' | 'closes' | 'text';

/** A call to the native search costs as much as looking at this many bytes. */
const NEAR_BYTES = 48;

interface Scan {
  /** What a quote just after the window would mean. */
  meaning: QuoteMeaning;
  /** The offset after the last line end outside quotes, or 0 if the scan met none. */
  cut: number;
}

/** Finds exactly where rows end, and in most windows looks at no more than the last few lines. */
export function makeRowEndFinder(delimiter: string): FindCut {
  const delimiterCode = delimiter.charCodeAt(0);
  let meaning: QuoteMeaning = 'opens';
  return (window) => {
    const scan = scanLastLines(window, delimiterCode) ?? scanFrom(window, 0, meaning, delimiterCode);
    meaning = scan.meaning;
    return scan.cut;
  };
}

/** The offset after the last row end in a window that may begin anywhere, or 0 unless its quotes make that certain. */
export function findCertainRowEnd(window: Chunk, delimiter: string): number {
  return scanLastLines(window, delimiter.charCodeAt(0))?.cut ?? 0;
}

/**
 * A line begins either a row or the rest of a quoted cell. Where both readings of the last lines with quotes give the
 * same result, that result is certain, whatever came before.
 */
function scanLastLines(window: Chunk, delimiterCode: number): Scan | undefined {
  // The last line may be unfinished, so the scan begins at the line with the last quote before it.
  const quote = lastIndexOfCode(partOf(window, 0, afterLastLineEnd(window)), QUOTE);
  const from = quote < 0 ? 0 : afterLastLineEnd(partOf(window, 0, quote));
  if (from === 0) return undefined;
  const outside = scanFrom(window, from, 'opens', delimiterCode);
  const inside = scanFrom(window, from, 'closes', delimiterCode);
  const isCertain = outside.cut > 0 && outside.cut === inside.cut && outside.meaning === inside.meaning;
  return isCertain ? outside : undefined;
}

/** Goes from quote to quote, given what a quote at `from` would mean. */
function scanFrom(window: Chunk, from: number, meaningAtStart: QuoteMeaning, delimiterCode: number): Scan {
  /** The start and the end of each stretch outside quotes. */
  const unquoted: number[] = [];
  let meaning = meaningAtStart;
  let position = from;
  while (position < window.length) {
    const found = findQuote(window, position);
    const end = found < 0 ? window.length : found;
    if (meaning !== 'closes' && end > position) {
      unquoted.push(position, end);
      const before = codeAt(window, end - 1);
      meaning = before === delimiterCode || before === LF || before === CR ? 'opens' : 'text';
    }
    if (found >= 0 && meaning !== 'text') meaning = meaning === 'opens' ? 'closes' : 'opens';
    position = end + 1;
  }
  return { meaning, cut: afterLastLineEndIn(window, unquoted) };
}

function findQuote(window: Chunk, from: number): number {
  if (typeof window === 'string') return window.indexOf('"', from);
  const nearEnd = Math.min(from + NEAR_BYTES, window.length);
  for (let index = from; index < nearEnd; index++) if (window[index] === QUOTE) return index;
  return indexOfCode(window, QUOTE, nearEnd);
}

function afterLastLineEndIn(window: Chunk, stretches: readonly number[]): number {
  for (let index = stretches.length - 2; index >= 0; index -= 2) {
    const start = stretches[index];
    const offset = afterLastLineEnd(partOf(window, start, stretches[index + 1]));
    if (offset > 0) return start + offset;
  }
  return 0;
}
