import type { Rows } from '../../steps/read.js';
import { isChunk, type Block } from '../blocks/block.js';
import { readRange } from '../blocks/byte-range.js';
import { makeBlockDecoder } from '../encodings/block-decoder.js';
import { BlockRows, type Reading } from './block-rows.js';
import type { Parser, TextSettings } from './parser.js';

/** It never throws for bad input. With `itemsAreKept`, an item may outlive its block, and must not keep it alive. */
export type ReadBlock = (block: Block, itemsAreKept: boolean) => Rows;

/** A parser keeps its machine code from stream to stream, so those of this many files are kept. */
const MAX_KEPT_PARSERS = 16;

/** Gives the function that reads the blocks of one format. */
export function readingBlocks<Settings extends TextSettings>(makeParser: (settings: Settings) => Parser): ReadBlock {
  const known = new Map<string, Reading>();
  return ({ settings: json, data, position }, itemsAreKept) => {
    if (!known.has(json)) {
      const settings = JSON.parse(json) as Settings;
      if (known.size === MAX_KEPT_PARSERS) known.clear();
      known.set(json, { settings, parser: makeParser(settings), decode: makeBlockDecoder(settings.decoding) });
    }
    const reading = known.get(json)!;
    if (isChunk(data)) return new BlockRows(reading, data, itemsAreKept, position);
    const range = readRange(data);
    return new BlockRows(reading, range.bytes ?? '', itemsAreKept, position, range);
  };
}
