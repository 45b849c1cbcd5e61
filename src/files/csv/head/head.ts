import { CR, isOneAsciiCharacter, LF } from '../../characters.js';
import { makeBlockDecoder } from '../../encodings/block-decoder.js';
import type { Decoded, Decoding } from '../../encodings/decoding.js';
import { afterLastLineEnd, codeAt, joinChunks, partOf, type Chunk } from '../../input/chunks.js';
import { UnfinishedLine } from '../../blocks/unfinished-line.js';
import { describeLongRow } from '../csv-parser.js';
import type { Quoting } from '../dialect.js';
import type { Header } from './delimiter.js';
import { findLayout, MAX_SAMPLE_LENGTH, type Layout, type LayoutFault } from './layout.js';
import { UNCLOSED_QUOTE } from '../row-reader.js';

export interface HeadOptions {
  delimiter?: string;
  header: Header;
  /** Without it, a title is looked for. */
  skipLines?: number;
  quoting?: Quoting;
  maxLineLength: number;
}

type Answer = Layout | LayoutFault;

/** Excel's way of naming the delimiter. A spreadsheet that saves the file again may quote the line, or pad it. */
const SEP_LINE = /^"?sep=([^"\r\n])"?[\s,;|]*$/i;

/** The layout is looked for after each of this many lines, and from then on each time the head has doubled. */
const LINES_TRIED_SINGLY = 64;

/**
 * The first lines of a CSV file, kept until they show its layout. The line ends at which it is looked for depend only
 * on the file, so the layout does not depend on how the input was cut into chunks.
 */
export class Head {
  /** The lines before those that are kept: the ones that `skipLines` counts, and a `sep=` line. */
  skippedLines = 0;
  /** Whether an LF that comes next is the second half of a skipped line's CRLF. */
  awaitsLf = false;

  private delimiter: string | undefined;
  /** What has been decoded into `text`, as the input has it. */
  private readonly kept: Chunk[] = [];
  private keptSize = 0;
  private text = '';
  /** What has been added since. */
  private readonly untried: UnfinishedLine;
  private isAfterCr = false;
  private readonly decode: (chunk: Chunk) => Decoded;

  constructor(
    private readonly options: HeadOptions,
    decoding: Decoding,
  ) {
    this.delimiter = options.delimiter;
    this.untried = new UnfinishedLine(decoding);
    this.decode = makeBlockDecoder(decoding);
  }

  /** Takes the chunk's lines until the layout is known. Gives `undefined` if it needs another chunk. */
  add(chunk: Chunk): Answer | undefined {
    let start = 0;
    for (let end = 1; end <= chunk.length; end++) {
      const code = codeAt(chunk, end - 1);
      const isSecondOfCrlf = code === LF && this.isAfterCr;
      if (isSecondOfCrlf && this.awaitsLf) start = end;
      this.isAfterCr = code === CR;
      this.awaitsLf = false;
      const endsLine = code === CR || (code === LF && !isSecondOfCrlf);
      if (!endsLine || !this.isTimeToTry(this.untried.size + end - start)) continue;
      this.untried.add(partOf(chunk, start, end));
      start = end;
      const answer = this.tryLines();
      if (answer) {
        this.untried.add(partOf(chunk, start));
        return answer;
      }
    }
    this.untried.add(partOf(chunk, start));
    const { maxLineLength } = this.options;
    const isTooLong = this.untried.isLongerThan(maxLineLength + MAX_SAMPLE_LENGTH - this.text.length);
    return isTooLong ? this.stopAt(describeLongRow(maxLineLength)) : undefined;
  }

  /** The layout, now that the input has ended. */
  end(): Answer {
    return (this.untried.isEmpty ? undefined : this.tryLines()) ?? this.findLayout(true)!;
  }

  /**
   * The layout from the whole lines so far, when no more can be read. The rows in them are still given, and the fault
   * is met again after them. With no rows to give, the fault is the answer.
   */
  stopAt(fault: string): Answer {
    if (!this.untried.isEmpty) this.keep(this.untried.take());
    this.text = this.text.slice(0, afterLastLineEnd(this.text));
    const answer = this.findLayout(true)!;
    if ('fault' in answer && answer.fault === UNCLOSED_QUOTE) return { fault, lines: answer.lines };
    const hasRows = !('fault' in answer) && answer.lines !== Infinity;
    return hasRows ? answer : { fault, lines: passLines(this.text, Infinity).lines };
  }

  /** Skips the first `count` kept lines, and gives back all that has been added after them. */
  release(count: number): Chunk[] {
    const parts = this.untried.isEmpty ? this.kept : [...this.kept, this.untried.take()];
    if (parts.length === 0) return [];
    const whole = joinChunks(parts);
    const { lines, offset } = passLines(whole, count);
    this.skippedLines += lines;
    this.awaitsLf = offset === whole.length && codeAt(whole, offset - 1) === CR;
    return [partOf(whole, offset)];
  }

  private isTimeToTry(untriedSize: number): boolean {
    return this.kept.length < LINES_TRIED_SINGLY || untriedSize >= this.keptSize;
  }

  private tryLines(): Answer | undefined {
    const lines = this.untried.take();
    if (this.kept.length === 0) {
      const named = SEP_LINE.exec(this.decode(lines).text)?.[1];
      if (named !== undefined || this.skippedLines < (this.options.skipLines ?? 0)) return this.skipLine(named);
    }
    const fault = this.keep(lines);
    return fault === undefined ? this.findLayout(false) : this.stopAt(fault);
  }

  private skipLine(namedDelimiter: string | undefined): LayoutFault | undefined {
    if (this.delimiter === undefined && namedDelimiter !== undefined && !isOneAsciiCharacter(namedDelimiter)) {
      const fault = `it names a delimiter outside ASCII. Pass delimiter: ${JSON.stringify(namedDelimiter)}.`;
      return { fault, lines: 0 };
    }
    this.delimiter ??= namedDelimiter;
    this.skippedLines++;
    this.awaitsLf = this.isAfterCr;
    return undefined;
  }

  /** Returns the fault, if the chunk cannot be decoded. */
  private keep(chunk: Chunk): string | undefined {
    const { text, fault } = this.decode(chunk);
    this.kept.push(chunk);
    this.keptSize += chunk.length;
    this.text += text;
    return fault;
  }

  private findLayout(isAtEnd: boolean): Answer | undefined {
    const { text, skippedLines, delimiter } = this;
    const { header, skipLines, quoting = {}, maxLineLength } = this.options;
    const mayHaveTitle = skipLines === undefined;
    return findLayout({ mayHaveTitle, quoting, text, skippedLines, isAtEnd, delimiter, header, maxLineLength });
  }
}

/** Passes up to `count` lines, and says how many line ends it met and where it stopped. */
function passLines(chunk: Chunk, count: number): { lines: number; offset: number } {
  let lines = 0;
  let offset = 0;
  while (lines < count && offset < chunk.length) {
    const code = codeAt(chunk, offset++);
    if (code === CR && codeAt(chunk, offset) === LF) offset++;
    if (code === CR || code === LF) lines++;
  }
  return { lines, offset };
}
