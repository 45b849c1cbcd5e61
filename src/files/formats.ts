import type { ReadBlock } from './parsing/read-block.js';
import type { BlockFormat } from './blocks/block-reader.js';
import { csvFormat, type CsvOptions } from './csv/csv-format.js';
import { lineFormat } from './lines/line-format.js';
import { readCsv } from './csv/csv-parser.js';
import { readJsonLines } from './json/json-parser.js';
import { readLines } from './lines/line-parser.js';

/** By the name under which a plan asks a Node worker for it. A cluster's jobs hold these names too. */
export const BLOCK_READERS: Readonly<Record<string, ReadBlock>> = {
  pullLines: readLines,
  pullJsonLines: readJsonLines,
  pullCsv: readCsv,
  // A cluster's worker that predates an option would ignore it, so it has to decline such blocks.
  pullCsvColumns: readCsv,
  pullCsvQuoting: readCsv,
};

export function blockReaderOf(name: string): ReadBlock {
  return BLOCK_READERS[name];
}

type Description = { encoding: string } & ({ csv: CsvOptions } | { maxLineLength: number; separator?: string });

/** The format that has this `description`. */
export function formatOf(description: object): BlockFormat {
  const given = description as Description;
  if ('csv' in given) return csvFormat(given.encoding, given.csv);
  return lineFormat(given.encoding, given.maxLineLength, given.separator);
}
