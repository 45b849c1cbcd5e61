import type { Sink } from '../../steps/step.js';
import { SPACE } from '../characters.js';
import { suitsScanner, type Parser, type Piece, type PieceRows, type TextSettings } from '../parsing/parser.js';
import { readingBlocks } from '../parsing/read-block.js';
import { JsonScanner } from './json-scanner.js';
import { Shapes } from './shapes.js';
import { makeLineEndFinder } from '../lines/line-ends.js';
import { LineReader } from '../lines/line-reader.js';

/** Reads the blocks of `pullJsonLines`. */
export const readJsonLines = /* @__PURE__ */ readingBlocks((settings: TextSettings): Parser => {
  const shapes = new Shapes();
  return {
    makeCutFinder: makeLineEndFinder,
    parse: (piece) => new JsonLines(piece, settings, shapes),
    canSkipLongLine: true,
  };
});

/** Has a scanner read the lines that it can, and `JSON.parse` the others. */
class JsonLines extends LineReader implements PieceRows {
  count = 0;
  private readonly scanner: JsonScanner | undefined;

  constructor(
    piece: Piece,
    settings: TextSettings,
    private readonly shapes: Shapes,
  ) {
    super(piece, settings);
    const scans = suitsScanner(piece) && shapes.isWorthScanning();
    this.scanner = scans ? new JsonScanner(piece, shapes, settings.maxLineLength) : undefined;
  }

  pushTo(sink: Sink): boolean {
    const { scanner } = this;
    for (;;) {
      let value = scanner?.readLine();
      if (value !== undefined) this.lines++;
      else if ((value = this.parseLine()) === undefined) break;
      this.count++;
      if (!sink.push(value)) return false;
    }
    if (scanner && this.fault === undefined) this.shapes.record(scanner.slowLength <= this.text.length / 2);
    return true;
  }

  override skipBadRow(): string | undefined {
    const text = super.skipBadRow();
    this.scanner?.moveTo(this.position);
    return text;
  }

  /** The value of the next line that is not blank, if there is one. */
  private parseLine(): unknown {
    const { scanner } = this;
    // The scanner stays behind at a last line that has no line end.
    if (scanner) this.position = Math.max(this.position, scanner.position);
    let line;
    do line = this.readLine();
    while (line !== undefined && isBlank(line));
    if (line === undefined) return undefined;
    if (scanner) scanner.slowLength += line.length;
    scanner?.moveTo(this.position);
    try {
      return JSON.parse(line);
    } catch (error) {
      this.lines--;
      return this.stop(describeBadLine(line, error as Error), line);
    }
  }
}

function isBlank(line: string): boolean {
  return line === '' || (line.charCodeAt(0) <= SPACE && line.trim() === '');
}

function describeBadLine(line: string, { message }: Error): string {
  if (/^\s*(\[\s*\{?|\{|\[.*,)\s*$/.test(line)) {
    const remedy = "Read it with JSON.parse, or write one value a line, as jq -c '.[]' does for an array.";
    return `it is not JSON by itself, and seems to begin one document that goes on over many lines. ${remedy}`;
  }
  const remedy = 'Each line must hold one whole value. To skip bad lines, pass recover.';
  return `it is not JSON (${message}). ${remedy}`;
}
