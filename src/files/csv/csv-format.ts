import type { BlockFormat, HeadNotes, Body } from '../blocks/block-reader.js';
import { CTRL_Z, isOneAsciiCharacter } from '../characters.js';
import type { CutRule } from '../blocks/cut-rule.js';
import { InputFault } from '../fault.js';
import { codeAt, partOf, prepend, type Chunk, type Chunks } from '../input/chunks.js';
import type { TextInput } from '../input/text-input.js';
import { describeLongRow, type CsvSettings } from './csv-parser.js';
import { Head, type HeadOptions } from './head/head.js';
import { findKeptColumns, type ColumnType } from './kept-columns.js';
import type { Layout, LayoutFault } from './head/layout.js';
import type { DecimalMark } from './number-cells.js';
import { findCertainRowEnd, makeRowEndFinder } from './row-ends.js';

export interface CsvOptions extends HeadOptions {
  /** The entries of the option `columns`. */
  wanted?: [name: string, type: ColumnType][];
  decimal?: DecimalMark;
}

/** How `pullCsv` cuts its input. */
export function csvFormat(encoding: string, options: CsvOptions): BlockFormat {
  return {
    description: { encoding, csv: options },
    encoding,
    needsStrings: options.delimiter !== undefined && !isOneAsciiCharacter(options.delimiter),
    readHead: (input, notes) => readCsvHead(input, notes, options),
  };
}

async function* readCsvHead(input: TextInput, notes: HeadNotes, options: CsvOptions): AsyncGenerator<never[], Body> {
  const { decoding } = input;
  const { maxLineLength, wanted, decimal, quoting } = options;
  const source = withoutLastCtrlZ(input.chunks);
  const head = new Head(options, decoding);
  let layout: Layout | LayoutFault | undefined;
  let failure: { error: unknown } | undefined;
  while (!layout) {
    try {
      const { done, value } = await source.next();
      layout = done ? head.end() : head.add(value);
    } catch (error) {
      failure = { error };
      layout = head.stopAt(String(error));
    }
    if (!layout) yield [];
  }
  if ('fault' in layout) {
    notes.skippedLines = head.skippedLines + layout.lines;
    throw failure ? failure.error : new InputFault(layout.fault);
  }

  const { delimiter, columns } = layout;
  // An empty file has no columns, and lacks none.
  const kept = wanted && columns?.length ? findKeptColumns(wanted, columns) : undefined;
  if (typeof kept === 'string') {
    notes.skippedLines = head.skippedLines + (layout.linesAboveHeader ?? 0);
    throw new InputFault(kept);
  }
  if (layout.isHeaderInDoubt) {
    const line = head.skippedLines + layout.linesAboveHeader! + 1;
    const remedy = `Pass skipLines: ${line - 1} if that is right, or else the number of lines above the header.`;
    notes.warning = `pullCsv has taken line ${line} for the header, but is not sure of it. ${remedy}`;
  }
  const dialect = { ...quoting, delimiter };
  const alreadyRead = head.release(layout.lines);
  notes.skippedLines = head.skippedLines;
  const settings = { decoding, maxLineLength, ...dialect, columns, kept, decimal } satisfies CsvSettings;
  const chunks = prepend(alreadyRead, failure ? failWith(failure.error) : source);
  const rule: CutRule = {
    makeCutFinder: () => makeRowEndFinder(dialect),
    findCutInTail: (window) => findCertainRowEnd(window, dialect),
    hasQuotes: dialect.quote !== false,
    hasCrlf: true,
    maxUncutLength: maxLineLength,
    describeTooLong: () => describeLongRow(maxLineLength),
  };
  return { chunks, settings, rule, beginsAfterCr: head.awaitsLf };
}

/** DOS tools end a file with that character. */
async function* withoutLastCtrlZ(chunks: Chunks): Chunks {
  let held: Chunk | undefined;
  for await (const chunk of chunks) {
    if (held && chunk.length > 0) yield held;
    if (chunk.length > 0) held = codeAt(chunk, chunk.length - 1) === CTRL_Z ? partOf(chunk, -1).slice() : undefined;
    yield held ? partOf(chunk, 0, -1) : chunk;
  }
}

async function* failWith(error: unknown): Chunks {
  yield await Promise.reject(error);
}
