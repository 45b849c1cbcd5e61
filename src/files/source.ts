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

/** The error to end on, for what has been thrown after this many lines and items. */
export function explainFault({ caller }: FileSource, thrown: unknown, lines: number, itemIndex: number): unknown {
  if (!(thrown instanceof InputFault)) return thrown;
  const details = { itemIndex, ...('cause' in thrown && { cause: thrown.cause }) };
  return new ParallelError('ERR_INPUT', `${caller} cannot read line ${lines + 1}: ${thrown.message}`, details);
}
