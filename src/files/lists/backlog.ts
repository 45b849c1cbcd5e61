import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../../core/check.js';
import { Ring } from '../../core/pipe/ring.js';
import { warn } from '../../core/warn.js';
import type { ParseFault } from '../../steps/read.js';
import type { HeadNotes } from '../blocks/block-reader.js';
import { InputFault } from '../fault.js';
import type { Report } from '../places/report.js';
import type { FileSource, InputError } from '../source.js';

/** An input that has been begun. */
export interface BegunInput {
  readonly name?: string;
  /** Absent for a whole file, whose worker counts its lines. */
  readonly head?: HeadNotes;
  /** Those in its finished blocks. */
  lines: number;
}

/** A block, or else the end of an input. */
interface Entry {
  readonly input: BegunInput;
  /** The stored bytes of the whole source, up to its end. */
  readonly bytesAfter: number;
  /** For a large whole file: how many of its stored bytes its worker has dealt with. */
  readonly progress?: Float64Array;
  /** Only for an end: called once all before it is finished. */
  readonly onReached?: () => void;
}

/**
 * The blocks of one subscription that have been cut and not yet finished, in order. The first of them is where the
 * reading has got to, so this gives a fault its file and line.
 */
export class Backlog {
  /** The stored bytes before the first block. */
  bytesFinished = 0;
  /** The input that is being cut. */
  latest: BegunInput = { lines: 0 };
  private readonly entries = new Ring<Entry>();
  private hasWarned = false;

  constructor(private readonly source: FileSource) {}

  private get current(): BegunInput {
    return this.entries.length > 0 ? this.entries.at(0).input : this.latest;
  }

  /** The stored bytes that workers have dealt with, in the whole files that are not finished. */
  get bytesInWorkers(): number {
    let bytes = 0;
    for (let place = 0; place < this.entries.length; place++) bytes += this.entries.at(place).progress?.[0] ?? 0;
    return bytes;
  }

  /** Adds a block of the latest input. */
  addBlock(bytesAfter: number, progress?: Float64Array): void {
    this.entries.push({ input: this.latest, bytesAfter, progress });
  }

  addEnd(bytesAfter: number, onReached: () => void): void {
    this.entries.push({ input: this.latest, bytesAfter, onReached });
    this.passEnds();
  }

  /** The first `count` blocks are finished. `lines` are those that their input has got further. */
  finishBlocks(count: number, lines: number): void {
    this.current.lines += lines;
    for (let left = count; left > 0; left--) {
      this.bytesFinished = this.entries.shift().bytesAfter;
      this.passEnds();
    }
  }

  /** The error to end on, for what has been thrown at the first block, after so many `items`. */
  explain(thrown: unknown, items: number): unknown {
    if (thrown instanceof InputFault) return this.errorAt(0, thrown.message, items, thrown.cause);
    const { parseFault, linesBefore = 0, cause } = Object(thrown) as Partial<ParseFault>;
    return parseFault === undefined ? thrown : this.errorAt(linesBefore, parseFault, items, cause);
  }

  /** The items to give in the place of a report from the first block. Throws what `recover` does. */
  answer({ linesBefore, message, text }: Report, items: number): unknown[] {
    if (text === undefined) {
      this.warnOnce(message, this.current);
      return [];
    }
    const { caller, recover, positions } = this.source;
    const error = this.errorAt(Number(linesBefore), message, items);
    // They are read first, since `recover` may change the error.
    const { file, line } = error;
    const values = recover!(error, text);
    if (!Array.isArray(values)) {
      throw expected(`${caller}: the result of recover`, 'an array, such as [] or [value]', values);
    }
    return Array.from(values, (value) => (positions ? { value, file, line } : value));
  }

  /** Files of one kind would all give the same warning. */
  warnOnce(message: string, { name }: BegunInput): void {
    if (!this.hasWarned) warn(withName(name, message));
    this.hasWarned = true;
  }

  private passEnds(): void {
    const { entries } = this;
    while (entries.length > 0 && entries.at(0).onReached) {
      const { bytesAfter, onReached } = entries.shift();
      this.bytesFinished = bytesAfter;
      onReached!();
    }
  }

  private errorAt(linesBefore: number, fault: string, itemIndex: number, cause?: unknown): InputError {
    const { name: file, head, lines } = this.current;
    const line = (head?.skippedLines ?? 0) + lines + linesBefore + 1;
    const message = withName(file, `${this.source.caller} cannot read line ${line}: ${fault}`);
    const error = new ParallelError('ERR_INPUT', message, { itemIndex, ...(cause !== undefined && { cause }) });
    return Object.assign(error, { line }, file !== undefined && { file });
  }
}

function withName(name: string | undefined, message: string): string {
  return name === undefined ? message : `${name}: ${message}`;
}
