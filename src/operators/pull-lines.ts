import type { Observable } from 'rxjs';
import { checkInteger, checkOptions, expected } from '../core/check.js';
import { lineReader } from '../core/text/line-reader.js';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import { openReader, type Reader, type WebStream } from '../core/demand/reader.js';
import { makeInflater, openLocation } from '../platform/files.js';

type Piece = ArrayBufferView | ArrayBuffer | string;
type Stream = AsyncIterable<Piece> | WebStream<Piece>;

/** A path, a `URL`, a Node or web stream, or a `Blob` such as a `File`. */
export type LineSource = string | { readonly href: string } | Stream | { stream(): Stream };

export interface PullLinesOptions {
  /** A `TextDecoder` label, for input with no byte-order mark. Default UTF-8. */
  encoding?: string;
  /** Most characters in a line. Default 64 Mi. */
  maxLineLength?: number;
}

/** Just under the longest string that V8 can make. */
const LONGEST_LINE = 2 ** 29 - 32;

/**
 * The lines of a file, URL, stream or `Blob`, without their ends (LF, CRLF or CR), read only as fast as this library's
 * stages after it allow. It recognises gzip and byte-order marks. Input that cannot be read as text gives the lines
 * before the fault, then `ERR_INPUT` with the cause and the line's number.
 *
 * @example
 * pullLines('requests.ndjson.gz').pipe(parallelMap((line) => JSON.parse(line).ms));
 */
export function pullLines(source: LineSource | (() => LineSource), options?: PullLinesOptions): Observable<string> {
  const { encoding = 'utf-8', maxLineLength = 64 * 2 ** 20 } = checkOptions('pullLines', options, [
    'encoding',
    'maxLineLength',
  ]);
  const format = {
    encoding: checkEncoding(encoding),
    maxLineLength: Math.min(checkInteger('pullLines: maxLineLength', maxLineLength, 1, Infinity), LONGEST_LINE),
    makeInflater,
  };
  const open = typeof source === 'function' ? (): Reader<unknown> => opener(source())() : opener(source);
  return readOnDemand(() => lineReader(open(), format));
}

function opener(source: LineSource): () => Reader<unknown> {
  const name = 'pullLines: the source';
  if (typeof source === 'string' && source !== '') return () => openLocation(source);
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source || Symbol.asyncIterator in source) return () => openReader(name, source);
    if ('stream' in source && typeof source.stream === 'function') return () => openReader(name, source.stream());
    if ('href' in source && typeof source.href === 'string') {
      if (/^(file|https?|blob|data):/.test(source.href)) return () => openLocation(source);
      throw expected(name, 'a file:, http:, https:, blob: or data: URL', source.href.split(':')[0]);
    }
  }
  throw expected(name, 'a path, URL, stream or Blob, or a function that returns one', source);
}

function checkEncoding(label: unknown): string {
  try {
    if (typeof label === 'string') return new TextDecoder(label).encoding;
  } catch {
    // Refused below, in the words of every other check.
  }
  throw expected(
    'pullLines: encoding',
    "a TextDecoder label such as 'windows-1252'",
    label,
    typeof label === 'string' ? RangeError : TypeError,
  );
}
