import type { SharedFile } from '../blocks/block.js';
import type { ByteSource } from '../input/byte-source.js';

/** One file, URL or stream of a subscription. */
export interface Input {
  open(): ByteSource;
  /** For a stream, which exists before it is opened: closes it, if the subscription ends first. */
  discard?(): unknown;
  /** For a file on this machine. */
  readonly path?: string;
  /** How many bytes it has as it is stored, once that is known. For a path, that shows it to be a regular file. */
  size?: number;
  /** Set once it is known that remote workers can read it. */
  shared?: SharedFile;
}

export interface Glob {
  readonly glob: string;
}

/** What one subscription is to read, in order. */
export interface InputList {
  readonly entries: readonly (Input | Glob)[];
  /** False for a source that is one input by its form. */
  readonly isList: boolean;
}
