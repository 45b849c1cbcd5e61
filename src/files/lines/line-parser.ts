import type { BlockParser, ParsedBlock } from '../blocks.js';
import { copyText } from '../characters.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import type { Decoding } from '../encodings/decoding.js';
import { describeLongLine } from '../fault.js';

export interface LineSettings {
  decoding: Decoding;
  maxLineLength: number;
  separator?: string;
}

/** The parser of `pullLines`. */
export function makeLineParser(settings: unknown, itemsAreKept: boolean): BlockParser {
  const { decoding, maxLineLength, separator } = settings as LineSettings;
  const decode = makeBlockDecoder(decoding);
  return (block): ParsedBlock => {
    const decoded = decode(block);
    const { text } = decoded;
    let { fault } = decoded;
    const lines = separator === undefined ? splitAtLineEnds(text) : text.split(separator);
    // What follows the last line end is a line only if it holds something, and was not cut short by a fault.
    if (fault !== undefined || lines.at(-1) === '') lines.pop();
    const longLineAt = text.length > maxLineLength ? lines.findIndex((line) => line.length > maxLineLength) : -1;
    if (longLineAt >= 0) {
      lines.length = longLineAt;
      fault = describeLongLine(maxLineLength);
    }
    return { values: itemsAreKept ? lines.map(copyText) : lines, lines: lines.length, fault };
  };
}

/** Splits at LF, CRLF and CR as a regular expression would, but several times faster. */
function splitAtLineEnds(text: string): string[] {
  const lines: string[] = [];
  let start = 0;
  let lf = text.indexOf('\n');
  let cr = text.indexOf('\r');
  while (lf >= 0 || cr >= 0) {
    const endsWithCr = cr >= 0 && (lf < 0 || cr < lf);
    const end = endsWithCr ? cr : lf;
    lines.push(text.slice(start, end));
    start = endsWithCr && lf === cr + 1 ? lf + 1 : end + 1;
    if (lf >= 0 && lf < start) lf = text.indexOf('\n', start);
    if (endsWithCr) cr = text.indexOf('\r', start);
  }
  lines.push(text.slice(start));
  return lines;
}
