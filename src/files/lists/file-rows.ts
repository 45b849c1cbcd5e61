import { closeReader } from '../../core/demand/reader.js';
import type { ParseFault, Rows } from '../../steps/read.js';
import type { Sink } from '../../steps/step.js';
import { openBlockReader, type BlockOptions, type BlockReader } from '../blocks/block-reader.js';
import { isWholeFile, MAX_BLOCK_BYTES, type Block, type WholeFile } from '../blocks/block.js';
import { InputFault } from '../fault.js';
import { formatOf } from '../formats.js';
import { PassedBuffers } from '../input/memory.js';
import type { ReadBlock } from '../parsing/read-block.js';
import { reportOf, type Report } from '../places/report.js';
import { syncFileSource } from './sync-file-source.js';

/** What a worker needs in order to read a file as the calling thread would. */
export interface WholeFileSettings extends Omit<BlockOptions, 'countsBytes'> {
  /** The `description` of its format. */
  readonly format: object;
}

/** An object takes some times the memory of the text that it is made from. */
const MEMORY_PER_BYTE = 4;
const MIN_ROW_BYTES = 64;

/** What a value weighs that is made from a row of this length. Objects have no weight of their own. */
export function weightOfValue(rowBytes: number): number {
  return MEMORY_PER_BYTE * Math.max(MIN_ROW_BYTES, Math.ceil(rowBytes));
}

/** Lets a Node worker's reader of blocks take whole files too. */
export function withWholeFiles(readBlock: ReadBlock): ReadBlock {
  return (block, itemsAreKept) => {
    const { settings, data } = block;
    if (!isWholeFile(data)) return readBlock(block, itemsAreKept);
    return new FileRows(data, JSON.parse(settings), (each) => readBlock(each, itemsAreKept));
  };
}

/** The rows of a file that this thread opens, decompresses and cuts, one block after another. */
class FileRows implements Rows {
  /** The file's faults and reports count their lines from its start. */
  readonly lines = 0;
  valueWeight = weightOfValue(0);
  private readonly reader: BlockReader;
  private readonly positions: boolean;
  private readonly passed = new PassedBuffers();
  /** Those that have been cut, of which the first has the `rows`. */
  private blocks: Block[] = [];
  private rows?: Rows;
  private earlierCount = 0;
  private earlierLines = 0;
  private earlierBytes = 0;
  private blockFault?: string;
  private hasEnded = false;

  constructor(
    private readonly file: WholeFile,
    { format, recovers, positions = false }: WholeFileSettings,
    private readonly parse: (block: Block) => Rows,
  ) {
    const options = { recovers, countsBytes: file.progress !== undefined };
    const source = syncFileSource(file.path, file.size, file.inode);
    this.reader = openBlockReader(source, formatOf(format), { length: MAX_BLOCK_BYTES }, options);
    this.positions = positions;
  }

  get count(): number {
    return this.earlierCount + (this.rows?.count ?? 0);
  }

  pushTo(sink: Sink, reports: Sink): boolean {
    if (!this.reportWarning(reports)) return false;
    const inFile: Sink = {
      push: ({ linesBefore, message, text }: Report) =>
        reports.push(reportOf(this.linesBefore + Number(linesBefore), message, text)),
    };
    while (this.blocks.length > 0 && this.blockFault === undefined) {
      const rows = (this.rows ??= this.rowsOf(this.blocks[0]));
      if (!rows.pushTo(sink, inFile)) return false;
      this.endBlock(this.blocks.shift()!, rows);
    }
    return true;
  }

  readOn(): Promise<void> | undefined {
    if (this.blockFault !== undefined) return Promise.reject(this.faultHere(new InputFault(this.blockFault)));
    return this.hasEnded ? undefined : this.readBlocks();
  }

  close(): void {
    void closeReader(this.reader);
  }

  private get linesBefore(): number {
    return this.reader.skippedLines + this.earlierLines;
  }

  private reportWarning(reports: Sink): boolean {
    const { warning } = this.reader;
    if (warning === undefined) return true;
    this.reader.warning = undefined;
    this.earlierCount++;
    return reports.push(reportOf(0, warning));
  }

  private rowsOf(block: Block): Rows {
    const position = { file: this.file.name ?? this.file.path, line: this.linesBefore + 1 };
    return this.parse(this.positions ? { ...block, position } : block);
  }

  private endBlock(block: Block, { count, lines, fault }: Rows): void {
    this.rows = undefined;
    this.earlierCount += count;
    this.earlierLines += lines;
    this.earlierBytes += block.data.length;
    this.valueWeight = weightOfValue(this.earlierBytes / Math.max(1, this.earlierCount));
    this.blockFault = fault;
    const { progress } = this.file;
    if (progress) progress[0] = this.reader.stored!.upToEndOf(block);
    if (block.data instanceof Uint8Array) this.passed.noteReached(block.data);
  }

  private async readBlocks(): Promise<void> {
    try {
      while (this.blocks.length === 0 && !this.hasEnded) {
        const blocks = await this.reader.read();
        this.hasEnded = blocks === undefined;
        this.blocks = blocks ?? [];
      }
    } catch (thrown) {
      throw thrown instanceof InputFault ? this.faultHere(thrown) : thrown;
    }
  }

  private faultHere({ message, cause }: InputFault): ParseFault {
    return { parseFault: message, linesBefore: this.linesBefore, cause };
  }
}
