import type { BlockFormat } from '../blocks/block-reader.js';
import { isOneAsciiCharacter } from '../characters.js';
import type { CutRule } from '../blocks/cut-blocks.js';
import { describeLongLine } from '../fault.js';
import { afterLastLineEnd, lastIndexOfCode } from '../input/chunks.js';
import type { LineSettings } from './line-reader.js';

/** How `pullLines` and `pullJsonLines` cut their input. */
export function lineFormat(encoding: string, maxLineLength: number, separator?: string): BlockFormat {
  return {
    encoding,
    separator,
    needsStrings: separator !== undefined && !isOneAsciiCharacter(separator),
    readHead: ({ chunks, decoding }) => ({
      chunks,
      settings: { decoding, maxLineLength, separator } satisfies LineSettings,
      rule: {
        findCut: makeCutFinder(separator),
        hasCrlf: separator === undefined,
        // All of a separator but its last character may have been read after a line of the greatest length.
        maxUncutLength: maxLineLength + (separator === undefined ? 0 : separator.length - 1),
        describeTooLong: () => describeLongLine(maxLineLength),
      },
    }),
  };
}

function makeCutFinder(separator: string | undefined): CutRule['findCut'] {
  if (separator === undefined) return afterLastLineEnd;
  if (separator.length === 1) return (window) => lastIndexOfCode(window, separator.charCodeAt(0)) + 1;
  // A longer separator may span two windows, and may overlap itself, so it is looked for from the front.
  let carried = '';
  return (window) => {
    const text = carried + (window as string);
    let end = 0;
    for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, end)) end = at + separator.length;
    const cut = Math.max(0, end - carried.length);
    carried = text.slice(Math.max(end, text.length - separator.length + 1));
    return cut;
  };
}
