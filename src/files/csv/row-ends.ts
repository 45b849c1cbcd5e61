import { BACKSLASH, CR, LF, QUOTE } from '../characters.js';
import type { FindCut } from '../blocks/cut-rule.js';
import { afterLastLineEnd, codeAt, indexOfCode, lastIndexOfCode, partOf, type Chunk } from '../input/chunks.js';
import { isPadding, type Dialect } from './dialect.js';

/**
 * What a quote means at some place in CSV text. It opens a quoted cell at a cell's start, and is text later in an
 * unquoted cell. A doubled quote counts as one that closes and one that opens again. Where spaces may come
 * before it, it `'opens after padding'`, and just after the escape character it is `'escaped'`.
 */
type QuoteMeaning = 'opens' | 'opens after padding' | 'closes' | 'escaped' | 'text';

/** A call to the native search costs as much as looking at this many bytes. */
const NEAR_BYTES = 48;

interface Scan {
  /** What a quote just after the window would mean. */
  meaning: QuoteMeaning;
  /** The offset after the last line end outside quotes, or 0 if the scan met none. */
  cut: number;
}

/** Finds exactly where rows end, and in most windows looks at no more than the last few lines. */
export function makeRowEndFinder(dialect: Dialect): FindCut {
  if (dialect.quote === false) return afterLastLineEnd;
  let meaning = meaningAtRowStart(dialect);
  return (window) => {
    const scan = scanLastLines(window, dialect) ?? scanFrom(window, 0, meaning, dialect);
    meaning = scan.meaning;
    return scan.cut;
  };
}

/** The offset after the last row end in a window that may begin anywhere, or 0 unless its quotes make that certain. */
export function findCertainRowEnd(window: Chunk, dialect: Dialect): number {
  if (dialect.quote === false) return afterLastLineEnd(window);
  return scanLastLines(window, dialect)?.cut ?? 0;
}

/**
 * A line begins either a row or the rest of a quoted cell. Where both readings of the last lines with quotes give the
 * same result, that result is certain, whatever came before.
 */
function scanLastLines(window: Chunk, dialect: Dialect): Scan | undefined {
  // The last line may be unfinished, so the scan begins at the line with the last quote before it.
  const quote = lastIndexOfCode(partOf(window, 0, afterLastLineEnd(window)), QUOTE);
  const from = quote < 0 ? 0 : afterLastLineEnd(partOf(window, 0, quote));
  if (from === 0) return undefined;
  const outside = scanFrom(window, from, meaningAtRowStart(dialect), dialect);
  const inside = scanFrom(window, from, 'closes', dialect);
  const isCertain = outside.cut > 0 && outside.cut === inside.cut && outside.meaning === inside.meaning;
  return isCertain ? outside : undefined;
}

/** Goes from quote to quote, given what a quote at `from` would mean. */
function scanFrom(window: Chunk, from: number, meaningAtStart: QuoteMeaning, dialect: Dialect): Scan {
  /** The start and the end of each stretch outside quotes. */
  const unquoted: number[] = [];
  let meaning = meaningAtStart;
  let position = from;
  while (position < window.length) {
    const found = findQuote(window, position);
    const end = found < 0 ? window.length : found;
    if (meaning === 'closes' || meaning === 'escaped') {
      const isEscaped: boolean = !!dialect.escape && endsInEscape(window, position, end, meaning === 'escaped');
      if (found < 0) meaning = isEscaped ? 'escaped' : 'closes';
      else meaning = isEscaped ? 'closes' : 'opens';
    } else {
      if (end > position) {
        unquoted.push(position, end);
        meaning = meaningAfterUnquoted(window, position, end, meaning, dialect);
      }
      if (found >= 0 && meaning !== 'text') meaning = 'closes';
    }
    position = end + 1;
  }
  return { meaning, cut: afterLastLineEndIn(window, unquoted) };
}

function meaningAtRowStart({ trim }: Dialect): QuoteMeaning {
  return trim ? 'opens after padding' : 'opens';
}

/** For a stretch that holds no quote, and is not empty. */
function meaningAfterUnquoted(
  window: Chunk,
  start: number,
  end: number,
  atStart: QuoteMeaning,
  dialect: Dialect,
): QuoteMeaning {
  let paddingStart = end;
  while (paddingStart > start && isPadding(codeAt(window, paddingStart - 1), dialect)) paddingStart--;
  let meaning = atStart;
  if (paddingStart > start) {
    const before = codeAt(window, paddingStart - 1);
    if (before === dialect.delimiter.charCodeAt(0)) return 'opens after padding';
    meaning = before === LF || before === CR ? meaningAtRowStart(dialect) : 'text';
  }
  return meaning === 'opens' && paddingStart < end ? 'text' : meaning;
}

/** Whether a stretch of a quoted cell ends in a backslash that is not itself escaped. */
function endsInEscape(window: Chunk, start: number, end: number, beginsEscaped: boolean): boolean {
  let runStart = end;
  while (runStart > start && codeAt(window, runStart - 1) === BACKSLASH) runStart--;
  const isOdd = (end - runStart) % 2 === 1;
  return runStart === start && beginsEscaped ? !isOdd : isOdd;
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
