import { nameColumns, type Column } from '../columns.js';
import { describeLongRow } from '../csv-parser.js';
import type { Quoting } from '../dialect.js';
import { findBestSamples, findPlainSample, USUAL_DELIMITERS, type Header } from './delimiter.js';
import { findDoubtfulTitleRow, hasSeveralColumns, isFull, isHeaderInDoubt, readSample, type Sample } from './sample.js';

/** How to read the rows, and how many lines of the sampled text come before them. */
export interface Layout {
  delimiter: string;
  columns?: Column[];
  /** `Infinity` where the text has no filled row. */
  lines: number;
  linesAboveHeader?: number;
  isHeaderInDoubt?: boolean;
}

/** Why the file has no one layout, and how many lines of the sampled text come before the line to name. */
export interface LayoutFault {
  fault: string;
  lines: number;
}

export interface LayoutQuestion {
  /** The file's first whole lines, after any that are skipped. */
  text: string;
  /** How many lines of the file come before `text`. */
  skippedLines: number;
  /** Whether the input has no more lines. */
  isAtEnd: boolean;
  header: Header;
  /** If false, the first filled row is the header. */
  mayHaveTitle: boolean;
  delimiter?: string;
  quoting: Quoting;
  maxLineLength: number;
}

/** Beyond this many characters, the rows that have been read must do. */
export const MAX_SAMPLE_LENGTH = 1024 * 1024;

/** Works out the delimiter, the title and the header. Gives `undefined` while it needs more lines. */
export function findLayout(question: LayoutQuestion): Layout | LayoutFault | undefined {
  const { text, isAtEnd, header, delimiter, quoting, mayHaveTitle } = question;
  if (delimiter !== undefined && header !== true) return layoutWithoutHeader(delimiter, header);
  const samples = (delimiter === undefined ? USUAL_DELIMITERS : [delimiter]).map((each) =>
    readSample(text, { ...quoting, delimiter: each }),
  );
  const isLongEnough = text.length > MAX_SAMPLE_LENGTH && samples.some(({ table }) => table.length > 0);
  if (isAtEnd || isLongEnough || samples.every(isFull)) {
    const best = findBestSamples(samples, header);
    return best.length === 1 ? layoutOf(best[0], question) : describeTie(best);
  }
  // A header gives no item, so waiting for the row below it delays nothing.
  const isSettled = ({ title, table }: Sample): boolean =>
    mayHaveTitle ? table.some(hasSeveralColumns) && table.length > 1 : title.length + table.length > 0;
  const plain = delimiter === undefined ? findPlainSample(samples, header) : samples.find(isSettled);
  return plain && layoutOf(plain, question);
}

function layoutWithoutHeader(delimiter: string, names: false | readonly string[]): Layout {
  return { delimiter, columns: names ? nameColumns(names) : undefined, lines: 0 };
}

function layoutOf(found: Sample, question: LayoutQuestion): Layout | LayoutFault {
  const { header, mayHaveTitle, skippedLines, maxLineLength } = question;
  const sample = mayHaveTitle ? found : { ...found, title: [], table: [...found.title, ...found.table] };
  const { delimiter, table, fault } = sample;
  if (header !== true) return layoutWithoutHeader(delimiter, header);
  if (table.length === 0) {
    return fault ? { fault: fault.message, lines: fault.linesBefore } : { delimiter, columns: [], lines: Infinity };
  }
  const [headerRow] = table;
  if (headerRow.rowLength > maxLineLength)
    return { fault: describeLongRow(maxLineLength), lines: headerRow.linesBefore };
  const doubtful = findDoubtfulTitleRow(sample);
  const { cells, linesRead: lines, linesBefore: linesAboveHeader } = headerRow;
  const columns = nameColumns(cells);
  if (!doubtful)
    return { delimiter, columns, lines, linesAboveHeader, isHeaderInDoubt: mayHaveTitle && isHeaderInDoubt(sample) };
  const linesAbove = skippedLines + linesAboveHeader;
  return {
    fault:
      `it has one cell, but line ${linesAbove + 1} has ${cells.length}, so it may be a title or a header. ` +
      `If the header is line ${linesAbove + 1}, pass skipLines: ${linesAbove}. If the file has one column, ` +
      `quote the cells that hold ${JSON.stringify(delimiter)}, or pass a delimiter that no cell holds.`,
    lines: doubtful.linesBefore,
  };
}

function describeTie(samples: readonly Sample[]): LayoutFault {
  const delimiters = samples.map(({ delimiter }) => JSON.stringify(delimiter));
  return {
    fault: `the first rows can be split at ${delimiters.join(' or at ')}. Pass the one that is meant as delimiter.`,
    lines: samples[0].table[0].linesBefore,
  };
}
