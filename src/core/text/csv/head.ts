import { CR, isOneAsciiCharacter, LF } from '../characters.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import type { Decoded, Decoding } from '../encodings/decoding.js';
import { codeAt, partOf, type Chunk } from '../input/chunks.js';
import { UnfinishedLine } from '../unfinished-line.js';
import { describeLongRow } from './csv-parser.js';
import type { Header } from './delimiter.js';
import { findLayout, MAX_SAMPLE_LENGTH, type Layout, type LayoutFault } from './layout.js';

export interface HeadOptions {
  delimiter?: string;
  header: Header;
  skipLines: number;
  maxLineLength: number;
}

/** Excel's way of naming the delimiter. A spreadsheet that saves the file again may quote the line, or pad it. */
const SEP_LINE = /^"?sep=([^"\r\n])"?[\s,;|]*$/i;

/** The layout is looked for after each of this many lines, and from then on each time the text has doubled. */
const LINES_TRIED_SINGLY = 64;

/**
 * The first lines of a CSV file, kept until they show its layout. They are taken one at a time, so the layout does not
 * depend on how the input was cut into chunks.
 */
export class Head {
  /** The lines before those that are kept: the ones that `skipLines` counts, and a `sep=` line. */
  skippedLines = 0;
  /** Whether the last line that was taken ended with CR, so that an LF may still belong to it. */
  private isAfterCr = false;
  private readonly keptLines: Chunk[][] = [];
  private text = '';
  private lengthLastTried = 0;
  private delimiter: string | undefined;
  private unread: Chunk = '';
  private readonly unfinished: UnfinishedLine;
  private readonly decode: (chunk: Chunk) => Decoded;

  constructor(
    private readonly options: HeadOptions,
    decoding: Decoding,
  ) {
    this.delimiter = options.delimiter;
    this.unfinished = new UnfinishedLine(decoding);
    this.decode = makeBlockDecoder(decoding);
  }

  /** Takes the chunk's lines until the layout is known. Gives `undefined` if it needs another chunk. */
  add(chunk: Chunk): Layout | LayoutFault | undefined {
    const { maxLineLength } = this.options;
    let start = 0;
    for (let index = 0; index < chunk.length; index++) {
      const code = codeAt(chunk, index);
      const isSecondOfCrlf = code === LF && this.isAfterCr;
      this.isAfterCr = code === CR;
      if (code !== LF && code !== CR) continue;
      const part = partOf(chunk, start, index + 1);
      start = index + 1;
      if (isSecondOfCrlf) {
        this.keptLines.at(-1)?.push(part);
        if (this.keptLines.length > 0) this.text += '\n';
        continue;
      }
      this.unfinished.add(part);
      this.unread = partOf(chunk, start);
      const layout = this.takeLine(this.unfinished.take());
      if (layout) return layout;
    }
    this.unread = '';
    this.unfinished.add(partOf(chunk, start));
    return this.unfinished.isLongerThan(maxLineLength) ? this.stopAt(describeLongRow(maxLineLength)) : undefined;
  }

  /** The layout, now that the input has ended. */
  end(): Layout | LayoutFault {
    const layout = this.unfinished.isEmpty ? undefined : this.takeLine(this.unfinished.take());
    return layout ?? this.findLayout(true)!;
  }

  /**
   * The layout from the whole lines so far, when the next cannot be read. The rows in them are still given, and the
   * fault is met again after them. With no rows to give, the fault is the answer.
   */
  stopAt(fault: string, lines = this.keptLines.length): Layout | LayoutFault {
    const layout = this.findLayout(true)!;
    return 'fault' in layout || layout.lines === Infinity ? { fault, lines } : layout;
  }

  /** Drops the first `count` kept lines, and gives back all that has been added after them. */
  release(count: number): Chunk[] {
    const dropped = this.keptLines.splice(0, count);
    this.skippedLines += dropped.length;
    const unfinished = this.unfinished.isEmpty ? [] : [this.unfinished.take()];
    return [...this.keptLines.flat(), ...unfinished, this.unread].filter((chunk) => chunk.length > 0);
  }

  /** Whether an LF that comes after `release` is the end of a dropped line. */
  get awaitsLf(): boolean {
    return this.isAfterCr && this.keptLines.length === 0;
  }

  private takeLine(line: Chunk): Layout | LayoutFault | undefined {
    const { skipLines, maxLineLength } = this.options;
    const { text, fault } = this.decode(line);
    const named = this.keptLines.length === 0 && fault === undefined ? SEP_LINE.exec(text)?.[1] : undefined;
    if (named !== undefined || this.skippedLines < skipLines) {
      if (named !== undefined && this.delimiter === undefined && !isOneAsciiCharacter(named)) {
        return { fault: `it names a delimiter outside ASCII. Pass delimiter: ${JSON.stringify(named)}.`, lines: 0 };
      }
      this.delimiter ??= named;
      this.skippedLines++;
      return undefined;
    }
    const lines = this.keptLines.push([line]) - 1;
    if (fault !== undefined) return this.stopAt(fault, lines);
    if (text.length > maxLineLength + 1) return this.stopAt(describeLongRow(maxLineLength), lines);
    this.text += text;
    if (this.text.length > maxLineLength + MAX_SAMPLE_LENGTH) return this.stopAt(describeLongRow(maxLineLength), 0);
    if (lines >= LINES_TRIED_SINGLY && this.text.length < 2 * this.lengthLastTried) return undefined;
    this.lengthLastTried = this.text.length;
    return this.findLayout(false);
  }

  private findLayout(isAtEnd: boolean): Layout | LayoutFault | undefined {
    const { text, skippedLines, delimiter } = this;
    return findLayout({ text, skippedLines, isAtEnd, delimiter, header: this.options.header });
  }
}
