import type { Sink } from '../../steps/step.js';
import { copyText } from '../characters.js';
import type { Piece, PieceRows, TextSettings } from '../parsing/parser.js';
import { readingBlocks } from '../parsing/read-block.js';
import { canSkipLongLine, makeLineEndFinder } from './line-ends.js';
import { LineReader } from './line-reader.js';

/** Reads the blocks of `pullLines`. */
export const readLines = /* @__PURE__ */ readingBlocks((settings: TextSettings) => ({
  makeCutFinder: () => makeLineEndFinder(settings.separator),
  parse: (piece) => new Lines(piece, settings),
  canSkipLongLine: canSkipLongLine(settings.separator),
}));

class Lines extends LineReader implements PieceRows {
  count = 0;
  private readonly itemsAreKept: boolean;

  constructor(piece: Piece, settings: TextSettings) {
    super(piece, settings);
    this.itemsAreKept = piece.itemsAreKept;
  }

  pushTo(sink: Sink): boolean {
    for (let line; (line = this.readLine()) !== undefined;) {
      this.count++;
      if (!sink.push(this.itemsAreKept ? copyText(line) : line)) return false;
    }
    return true;
  }
}
