import { ParallelError } from '../codec/parallel-error.js';
import type { BuiltInRef } from '../core/plan/task.js';
import type { BlockReader } from './blocks/block-reader.js';
import type { BlockWishes } from './blocks/block.js';
import type { ReadBlock } from './parsing/read-block.js';
import { InputFault } from './fault.js';

/** What `pullLines`, `pullJsonLines` and `pullCsv` each consist of. */
export interface FileSource {
  /** The public function's name, for messages. */
  readonly caller: string;
  readonly readBlock: ReadBlock;
  /** By which a worker finds the same function. */
  readonly task: BuiltInRef;
  open(wishes: BlockWishes): BlockReader;
}

/** How far a source has been read. */
export interface Reached {
  readonly reader?: BlockReader;
  /** Those in its blocks. */
  readonly lines: number;
  readonly items: number;
}

/** The error to end on, for what has been thrown there. */
export function explainFault({ caller }: FileSource, thrown: unknown, { reader, lines, items }: Reached): unknown {
  if (!(thrown instanceof InputFault)) return thrown;
  const file = reader?.name;
  const line = (reader?.skippedLines ?? 0) + lines + 1;
  const message = `${file === undefined ? '' : `${file}: `}${caller} cannot read line ${line}: ${thrown.message}`;
  const details = { itemIndex: items, ...('cause' in thrown && { cause: thrown.cause }) };
  return Object.assign(new ParallelError('ERR_INPUT', message, details), { line }, file !== undefined && { file });
}
