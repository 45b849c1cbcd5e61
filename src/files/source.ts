import type { ParallelError } from '../codec/parallel-error.js';
import type { BuiltInRef } from '../core/plan/task.js';
import type { BlockFormat } from './blocks/block-reader.js';
import type { InputList } from './lists/input.js';
import type { ReadBlock } from './parsing/read-block.js';

/** The `ERR_INPUT` of a line or row that cannot be read. */
export type InputError = ParallelError & { line: number };

/** What `onProgress` is told. */
export interface Progress {
  /** The bytes, as they are stored, whose items have been dealt with. */
  bytesRead: number;
  /** Undefined where it cannot be known, as for a stream. */
  totalBytes: number | undefined;
}

/** What `pullLines`, `pullJsonLines` and `pullCsv` each consist of. */
export interface FileSource {
  /** The public function's name, for messages. */
  readonly caller: string;
  readonly format: BlockFormat;
  readonly readBlock: ReadBlock;
  /** By which a worker finds the same function. */
  readonly task: BuiltInRef;
  readonly positions: boolean;
  readonly recover?: (error: InputError, text: string) => readonly unknown[];
  readonly onProgress?: (progress: Progress) => void;
  /** Called once for each subscription. */
  listInputs(): InputList;
}

/** A size may be too low, as when a file grows, or a response is decompressed unseen. */
export function progressOf(bytesRead: number, totalBytes: number | undefined): Progress {
  return { bytesRead, totalBytes: totalBytes === undefined ? undefined : Math.max(totalBytes, bytesRead) };
}
