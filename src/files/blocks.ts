import type { Reader } from '../core/demand/reader.js';

// Every text source works in two steps. The calling thread cuts the input into blocks, and a parser turns each block
// into items. The parser needs nothing but its settings and the block, so it can run in a worker.

/** Whole lines or rows, as bytes or as text. It is never empty, and stays valid until `releaseBefore` a later one. */
export type Block = Uint8Array | string;

export interface ParsedBlock {
  /** The block's items. With a `fault`, those before it. */
  values: unknown[];
  /** How many lines of the file the block holds. With a `fault`, how many come before the line to name. */
  lines: number;
  /** The cause and the remedy, as a sentence that can follow "cannot read line 7: ". */
  fault?: string;
}

/** A pure function that never throws for bad input. */
export type BlockParser = (block: Block) => ParsedBlock;

/** `settings` are plain data. With `itemsAreKept`, an item may outlive its block, and must not keep it in memory. */
export type MakeBlockParser = (settings: unknown, itemsAreKept: boolean) => BlockParser;

/** One subscription's blocks. A read throws an `InputFault` for bad input, after the blocks before the fault. */
export interface BlockReader extends Reader<Block> {
  /** The parser's settings. They are final once the first block has been read. */
  readonly settings: unknown;
  /** The lines before the first block, such as a header. Final once a block has been read, or a read has thrown. */
  readonly skippedLines: number;
}

/** What `pullLines`, `pullJsonLines` and `pullCsv` each consist of. */
export interface BlockSource {
  /** The public function's name, for messages. A cluster's worker also finds its own copy of the parser by it. */
  readonly caller: 'pullLines' | 'pullJsonLines' | 'pullCsv';
  /** The text of a CommonJS module with no imports, whose export `makeParser` is the same as the one below. */
  readonly parserScript: string;
  readonly makeParser: MakeBlockParser;
  open(): BlockReader;
  /**
   * The error to end on, for a block's `fault` or for what a read threw, given the lines and items before it.
   * `linesBefore` includes the reader's `skippedLines`.
   */
  explain(fault: { message: string } | { thrown: unknown }, linesBefore: number, itemsBefore: number): unknown;
}

/** The block source behind each observable that a text source has returned. */
export const blockSources = /* @__PURE__ */ new WeakMap<object, BlockSource>();
