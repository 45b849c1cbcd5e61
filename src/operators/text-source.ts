import type { Observable } from 'rxjs';
import { checkBoolean, checkFunction, checkInteger, expected } from '../core/check.js';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import { chains } from '../core/plan/chain.js';
import { ItemReader } from '../files/item-reader.js';
import type { Positioned } from '../files/places/position.js';
import { readingChain } from '../files/reading-chain.js';
import type { FileSource, InputError, Progress } from '../files/source.js';
import { checkTextSource, type TextSource } from './text-inputs.js';

export type { TextSource };

/** The options of every text source, where `recover` gives values `R`, and `P` is the value of `positions`. */
export interface TextOptions<R = unknown, P = boolean> {
  /** A `TextDecoder` label, for input with no byte-order mark. Default UTF-8. */
  encoding?: string;
  /** The most characters (UTF-16 code units) in a line, or in a row of CSV. Default 64 Mi. */
  maxLineLength?: number;
  /**
   * For a bad line or row: return `[]` to skip it, `[x]` to emit `x` in its place, or throw to end the stream.
   * Default: the stream ends with the error.
   */
  recover?: (error: InputError, text: string) => readonly R[];
  /** Emits `{ value, file, line }`, with the line on which the row begins. Default `false`. */
  positions?: P;
  /** Called about every 100 ms, and at the end. Default: none. */
  onProgress?: (progress: Progress) => void;
}

/** What a text source emits for a value `T`, where `P` is the value of `positions`. */
export type Emitted<T, P> = P extends true ? Positioned<T> : T;

export const TEXT_OPTION_NAMES = ['encoding', 'maxLineLength', 'recover', 'positions', 'onProgress'];

const DEFAULT_MAX_LINE_LENGTH = 64 * 2 ** 20;
/** Leaves room for the rest of a block in the longest string that V8 can make. */
const LONGEST_LINE = 2 ** 29 - 2 ** 21;

/** Checks the options that every format has, and fills in their defaults. */
export function checkTextOptions(caller: string, options: TextOptions): { encoding: string; maxLineLength: number } {
  const { encoding = 'utf-8', maxLineLength = DEFAULT_MAX_LINE_LENGTH } = options;
  return {
    encoding: checkEncoding(caller, encoding),
    maxLineLength: Math.min(checkInteger(`${caller}: maxLineLength`, maxLineLength, 1, Infinity), LONGEST_LINE),
  };
}

/** The observable of a text source. A parallel operator that follows it has the workers do the parsing. */
export function pullText(
  source: TextSource,
  { recover, positions = false, onProgress }: TextOptions,
  parser: Pick<FileSource, 'caller' | 'format' | 'readBlock' | 'task'>,
): Observable<unknown> {
  const { caller } = parser;
  const file: FileSource = {
    ...parser,
    listInputs: checkTextSource(caller, source),
    positions: checkBoolean(`${caller}: positions`, positions),
    recover: recover === undefined ? undefined : checkFunction(`${caller}: recover`, recover),
    onProgress: onProgress === undefined ? undefined : checkFunction(`${caller}: onProgress`, onProgress),
  };
  const items = readOnDemand((subscriber) => new ItemReader(file, subscriber));
  chains.set(items, (executor, next) => readingChain(file, executor, next));
  return items;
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
