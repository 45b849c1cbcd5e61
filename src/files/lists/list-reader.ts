import { closeReader, type Reader } from '../../core/demand/reader.js';
import type { FileSupport } from '../../core/plan/executor.js';
import { openBlockReader, type BlockReader } from '../blocks/block-reader.js';
import { isChunk, type Block, type BlockWishes, type WholeFile } from '../blocks/block.js';
import type { FileSource } from '../source.js';
import type { Backlog } from './backlog.js';
import type { Input, InputList } from './input.js';
import { expandGlobs, findShared, findSizes } from './listing.js';
import type { WholeFiles } from './whole-files.js';

/** The most files that stay open for workers which have yet to read their ranges. */
const MAX_OPEN_FILES = 16;

/** What the reader of a list wants of its blocks. */
export interface ListWishes extends BlockWishes, Pick<FileSupport, 'sharedNameOf'> {
  /** Set where workers can open files. */
  readonly wholeFiles?: WholeFiles;
  readonly concurrency: number;
}

type Batches = AsyncGenerator<Block[], undefined>;

/** Gives the blocks of one subscription's inputs, one input after another, and enters each in the backlog. */
export class ListReader implements Reader<Block> {
  private readonly list: InputList;
  private readonly batches = this.readAll();
  private inputs?: Input[];
  /** The stored bytes of the inputs that have been cut to their ends. */
  private bytesBefore = 0;
  private readonly openReaders = new Set<BlockReader>();
  private onReaderClosed?: () => void;
  private isClosed = false;

  constructor(
    private readonly source: FileSource,
    private readonly wishes: ListWishes,
    private readonly backlog: Backlog,
  ) {
    this.list = source.listInputs();
  }

  get totalBytes(): number | undefined {
    const total = this.inputs?.reduce((sum, { size = NaN }) => sum + size, 0);
    return Number.isNaN(total) ? undefined : total;
  }

  read(): Promise<Block[] | undefined> {
    return this.batches.next().then(({ value }) => value);
  }

  /** Call it only once no worker is to read a further range. */
  close(): void {
    this.isClosed = true;
    for (const reader of this.openReaders) this.closeInput(reader);
    for (const entry of this.list.entries) if ('discard' in entry) void closeReader({ close: entry.discard });
    void this.batches.return(undefined);
  }

  private async *readAll(): Batches {
    const { source, list, wishes } = this;
    const inputs = await expandGlobs(source.caller, list);
    if (list.isList || source.onProgress) yield* findSizes(inputs);
    if (wishes.sharedNameOf) yield* findShared(inputs, wishes.sharedNameOf);
    this.inputs = inputs;
    const allBytes = inputs.reduce((sum, { size = 0 }) => sum + size, 0);
    let restBytes = allBytes;
    const wholeBlocks: Block[] = [];
    let wholeLength = 0;
    for (const [place, input] of inputs.entries()) {
      const shares = { ofAll: allBytes / wishes.concurrency, ofRest: restBytes / wishes.concurrency };
      const whole = inputs.length > 1 && this.isInReach(input) ? wishes.wholeFiles?.blockFor(input, shares) : undefined;
      restBytes -= input.size ?? 0;
      wishes.laterBytes = restBytes;
      wishes.bytesLeft = whole?.data.length;
      if (whole) {
        this.enterWhole(whole.data as WholeFile);
        wholeBlocks.push(input.shared ? { ...whole, shared: input.shared } : whole);
        wholeLength += whole.data.length;
      }
      if (wholeBlocks.length > 0 && (!whole || wholeLength >= wishes.length)) {
        wholeLength = 0;
        yield wholeBlocks.splice(0);
      }
      if (!whole) yield* this.readInput(input, list.isList ? place : undefined);
    }
    if (wholeBlocks.length > 0) yield wholeBlocks;
  }

  private isInReach({ shared }: Input): boolean {
    return !this.wishes.areRemote || shared !== undefined;
  }

  private enterWhole({ path, size, progress }: WholeFile): void {
    this.backlog.latest = { name: path, lines: 0 };
    this.backlog.addBlock((this.bytesBefore += size), progress);
  }

  private async *readInput(input: Input, place: number | undefined): Batches {
    const { source, backlog, openReaders } = this;
    while (openReaders.size >= MAX_OPEN_FILES) await new Promise<void>((resolve) => (this.onReaderClosed = resolve));
    if (this.isClosed) return;
    const opened = input.open();
    const bytes = opened.file && !this.isInReach(input) ? { ...opened, file: undefined } : opened;
    const { format, recover, positions, onProgress } = source;
    const options = { recovers: recover !== undefined, positions, countsBytes: onProgress !== undefined };
    const reader = openBlockReader(bytes, format, this.wishes, options);
    const { stored } = reader;
    openReaders.add(reader);
    backlog.latest = { name: bytes.name, head: reader, lines: 0 };
    let hasRanges = false;
    for (;;) {
      const blocks = await reader.read();
      input.size ??= bytes.size;
      if (reader.warning !== undefined) backlog.warnOnce(reader.warning, backlog.latest);
      if (!blocks) break;
      for (const block of blocks) backlog.addBlock(this.bytesBefore + (stored?.upToEndOf(block) ?? 0));
      hasRanges ||= blocks.some(({ data }) => !isChunk(data));
      const placed = place === undefined ? blocks : blocks.map((block) => ({ ...block, input: place }));
      yield input.shared ? placed.map((block) => ({ ...block, shared: input.shared })) : placed;
    }
    // The file may have grown.
    if (stored && input.size !== undefined) input.size = stored.total;
    if (!hasRanges) this.closeInput(reader);
    backlog.addEnd((this.bytesBefore += stored?.total ?? 0), () => this.closeInput(reader));
  }

  private closeInput(reader: BlockReader): void {
    if (!this.openReaders.delete(reader)) return;
    void closeReader(reader);
    this.onReaderClosed?.();
  }
}
