import type { Observable } from 'rxjs';
import { checkInteger, expected } from '../core/check.js';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import type { WebStream } from '../core/demand/reader.js';
import { chains } from '../core/plan/chain.js';
import { openBlockReader, type BlockFormat } from '../files/blocks/block-reader.js';
import { streamSource, type ByteSource } from '../files/input/byte-source.js';
import { openItemReader } from '../files/item-reader.js';
import { gunzip } from '../files/input/gunzip.js';
import { widenReads } from '../files/locations/file-streams.js';
import { openBlob, openLocation } from '../files/locations/location.js';
import { readingChain } from '../files/reading-chain.js';
import type { FileSource } from '../files/source.js';

type Piece = ArrayBufferView | ArrayBuffer | string;
type Stream = AsyncIterable<Piece> | WebStream<Piece>;

/** A path, a `URL`, a Node or web stream, or a `Blob` such as a `File`. */
export type LineSource = string | { readonly href: string } | Stream | { stream(): Stream };

/** Where text comes from, or a function that returns that for each subscription. */
export type TextSource = LineSource | (() => LineSource);

export interface TextOptions {
  /** A `TextDecoder` label, for input with no byte-order mark. Default UTF-8. */
  encoding?: string;
  /** The most characters (UTF-16 code units) in a line, or in a row of CSV. Default 64 Mi. */
  maxLineLength?: number;
}

export const TEXT_OPTION_NAMES = ['encoding', 'maxLineLength'];

const DEFAULT_MAX_LINE_LENGTH = 64 * 2 ** 20;
/** Leaves room for the rest of a block in the longest string that V8 can make. */
const LONGEST_LINE = 2 ** 29 - 2 ** 21;

/** Checks the options that all text sources have, and fills in their defaults. */
export function checkTextOptions(caller: string, options: TextOptions): Required<TextOptions> {
  const { encoding = 'utf-8', maxLineLength = DEFAULT_MAX_LINE_LENGTH } = options;
  return {
    encoding: checkEncoding(caller, encoding),
    maxLineLength: Math.min(checkInteger(`${caller}: maxLineLength`, maxLineLength, 1, Infinity), LONGEST_LINE),
  };
}

/** The observable of a text source. A parallel operator that follows it has the workers do the parsing. */
export function pullText<T>(source: TextSource, format: BlockFormat, parser: Omit<FileSource, 'open'>): Observable<T> {
  const { caller } = parser;
  const openSource =
    typeof source === 'function' ? (): ByteSource => makeOpener(caller, source())() : makeOpener(caller, source);
  const file: FileSource = { ...parser, open: (wishes) => openBlockReader(openSource(), format, wishes, gunzip) };
  const items = readOnDemand(() => openItemReader<T>(file));
  chains.set(items, (executor, next) => readingChain(file, executor, next));
  return items;
}

/** Checks the source at once, and returns the function that opens it. */
function makeOpener(caller: string, source: LineSource): () => ByteSource {
  const name = `${caller}: the source`;
  if (typeof source === 'string' && source !== '') return () => openLocation(caller, source);
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source || Symbol.asyncIterator in source) {
      return () => {
        const opened = streamSource(name, source);
        widenReads(source);
        return { ...opened, name: textOf(source, 'path') };
      };
    }
    if ('stream' in source && typeof source.stream === 'function') {
      return () => ({ ...(openBlob(source) ?? streamSource(name, source.stream())), name: textOf(source, 'name') });
    }
    if ('href' in source && typeof source.href === 'string') {
      if (/^(file|https?|blob|data):/.test(source.href)) return () => openLocation(caller, source);
      throw expected(name, 'a file:, http:, https:, blob: or data: URL', source.href.split(':')[0]);
    }
  }
  throw expected(name, 'a path, URL, stream or Blob, or a function that returns one', source);
}

/** A stream of a file has a `path`, and a `File` has a `name`. */
function textOf(source: object, key: 'path' | 'name'): string | undefined {
  const value: unknown = Reflect.get(source, key);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Returns the encoding's standard name. */
function checkEncoding(caller: string, label: unknown): string {
  try {
    if (typeof label === 'string') return new TextDecoder(label).encoding;
  } catch {
    // Refused below, in the words of every other check.
  }
  const Kind = typeof label === 'string' ? RangeError : TypeError;
  throw expected(`${caller}: encoding`, "a TextDecoder label such as 'windows-1252'", label, Kind);
}
