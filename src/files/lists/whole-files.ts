import { closeSync, openSync, readSync } from 'node:fs';
import { weigh } from '../../codec/weigh.js';
import type { Segment } from '../../core/plan/job.js';
import { WHOLE_FILE_ROOMS } from '../../steps/read.js';
import { GZIP_SIGNATURE } from '../blocks/block-reader.js';
import { MAX_BLOCK_BYTES, MAX_RANGE_BYTES, type Block, type WholeFile } from '../blocks/block.js';
import { LENGTH_BYTES, statedLength } from '../input/gunzip-at-once.js';
import type { ReadBlock } from '../parsing/read-block.js';
import type { FileSource } from '../source.js';
import { weightOfValue, withWholeFiles, type WholeFileSettings } from './file-rows.js';
import type { Input } from './input.js';
import { SMALL_FILE_BYTES } from './sync-file-source.js';

// A file that one worker reads from start to end costs the calling thread next to nothing, and several such files are
// decompressed at once. But its results have to wait for those of the files before it, and no other worker can help
// with it. So a large file goes whole only if its results will be few, and the other workers have as much to do.

/** The results of one file should weigh no more than this, or its worker pauses until the file's turn. */
const MAX_RESULT_BYTES = WHOLE_FILE_ROOMS * MAX_BLOCK_BYTES;
/** A file may be this many times each worker's share. */
const MAX_SHARES = 1.5;
/** Opening a file takes as long as parsing this many bytes. */
const OPENING_BYTES = 16 * 1024;
/** For gzip whose last bytes are not read, or cannot be right. Text is seldom compressed less. */
const LEAST_COMPRESSION = 4;

/** How the stored bytes of a list lie around one file. */
export interface Shares {
  /** Each worker's share of all the files, and of this one and those after it. */
  readonly ofAll: number;
  readonly ofRest: number;
}

/** Chooses the files of a list that workers open themselves. The browser build has no such class. */
export class WholeFiles {
  /** The source's, for whole files too. */
  readonly readBlock: ReadBlock;
  private readonly settings: string;
  private wasLastWhole = false;
  // Of the blocks whose turn has come.
  private textBytes = 0;
  private rows = 0;
  private values = 0;
  private weight = 0;

  /** With `folds`, the results are expected to be few until they have been measured. */
  constructor(
    private readonly source: FileSource,
    private readonly folds: boolean,
  ) {
    const { format, recover, positions } = source;
    const settings: WholeFileSettings = { format: format.description, recovers: recover !== undefined, positions };
    this.settings = JSON.stringify(settings);
    this.readBlock = withWholeFiles(source.readBlock);
  }

  /** Undefined if the calling thread should read the input. */
  blockFor({ path, size }: Input, shares: Shares): Block | undefined {
    const isFile = path !== undefined && size !== undefined;
    const length = isFile ? this.lengthIfSuited(path, size, shares) : undefined;
    this.wasLastWhole = length !== undefined;
    if (!isFile || length === undefined) return undefined;
    const showsProgress = this.source.onProgress && size > SMALL_FILE_BYTES;
    const progress = showsProgress
      ? new Float64Array(new SharedArrayBuffer(Float64Array.BYTES_PER_ELEMENT))
      : undefined;
    const data: WholeFile = { path, size, start: 0, length: length + OPENING_BYTES, progress };
    return { settings: this.settings, data };
  }

  /** The turn has come of a segment that finishes blocks of so many bytes. */
  noteResults(textBytes: number, { values, laterCounts, nextDepth }: Segment): void {
    this.textBytes += textBytes;
    this.rows += (laterCounts?.[0] ?? 0) + (nextDepth === 1 ? values.length : 0);
    this.values += values.length;
    if (typeof values[0] !== 'number') for (let k = 0; k < values.length; k++) this.weight += weigh(values[k]);
  }

  /** What the results of one byte of text weigh. */
  private get resultShare(): number {
    const { textBytes, rows, values, weight } = this;
    if (textBytes === 0) return this.folds ? 0 : 1;
    return Math.max(weight, values * weightOfValue(textBytes / Math.max(1, rows))) / textBytes;
  }

  /** About how long the file's text is, if it should go whole. */
  private lengthIfSuited(path: string, size: number, { ofAll, ofRest }: Shares): number | undefined {
    if (size <= SMALL_FILE_BYTES) return /\.gz$/i.test(path) ? size * LEAST_COMPRESSION : size;
    // After a whole file, the other workers are still busy with the files before.
    if (size > MAX_SHARES * (this.wasLastWhole ? ofAll : ofRest)) return undefined;
    // Workers read a long plain file faster in ranges.
    const length = lengthIfGzip(path, size) ?? (size <= MAX_RANGE_BYTES ? size : undefined);
    return length !== undefined && length * this.resultShare <= MAX_RESULT_BYTES ? length : undefined;
  }
}

/** A failure is reported in the file's turn. */
function lengthIfGzip(path: string, size: number): number | undefined {
  const bytes = new Uint8Array(LENGTH_BYTES);
  let fd;
  try {
    fd = openSync(path, 'r');
    readSync(fd, bytes, 0, bytes.length, 0);
    if (!GZIP_SIGNATURE.bytes.every((byte, place) => bytes[place] === byte)) return undefined;
    readSync(fd, bytes, 0, bytes.length, size - bytes.length);
    return Math.max(statedLength(bytes), size * LEAST_COMPRESSION);
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}
