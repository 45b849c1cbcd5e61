import type { BlockFormat } from '../blocks/block-reader.js';
import { isOneAsciiCharacter } from '../characters.js';
import { describeLongLine } from '../fault.js';
import type { TextSettings } from '../parsing/parser.js';
import { canSkipLongLine, makeLineEndFinder } from './line-ends.js';

/** How `pullLines` and `pullJsonLines` cut their input. */
export function lineFormat(encoding: string, maxLineLength: number, separator?: string): BlockFormat {
  return {
    description: { encoding, maxLineLength, separator },
    encoding,
    separator,
    needsStrings: separator !== undefined && !isOneAsciiCharacter(separator),
    readHead: ({ chunks, decoding }) => ({
      chunks,
      settings: { decoding, maxLineLength, separator } satisfies TextSettings,
      rule: {
        makeCutFinder: () => makeLineEndFinder(separator),
        findCutInTail: makeLineEndFinder(separator),
        hasCrlf: separator === undefined,
        // All of a separator but its last character may have been read after a line of the greatest length.
        maxUncutLength: maxLineLength + (separator === undefined ? 0 : separator.length - 1),
        canSkipLongLine: canSkipLongLine(separator),
        describeTooLong: () => describeLongLine(maxLineLength),
      },
    }),
  };
}
