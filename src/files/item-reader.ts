import type { Subscriber } from 'rxjs';
import type { Batch, Reader } from '../core/demand/reader.js';
import { endStream } from '../core/ending.js';
import { reportAtIntervals } from '../core/engine/stats/stats.js';
import type { Rows } from '../steps/read.js';
import type { Block } from './blocks/block.js';
import { releaseBefore } from './blocks/reused-buffers.js';
import { InputFault } from './fault.js';
import { Backlog } from './lists/backlog.js';
import { ListReader } from './lists/list-reader.js';
import type { Report } from './places/report.js';
import { progressOf, type FileSource, type Progress } from './source.js';

/** A block of this size is parsed between two turns of the event loop. */
const BLOCK_LENGTH = 64 * 1024;

/** Reads a text source with no workers: each read parses up to one block on the calling thread. */
export class ItemReader<T> implements Reader<T> {
  private readonly backlog: Backlog;
  private readonly blockReader: ListReader;
  private readonly stopReporting?: () => void;
  private blocks: Block[] = [];
  private items = 0;
  /** Of the present block. It is finished at the read after its last items, which have been emitted by then. */
  private rows?: Rows;
  private hasRowsLeft = false;
  /** What follows the items of the last read. */
  private report?: Report;

  constructor(
    private readonly source: FileSource,
    subscriber: Subscriber<T>,
  ) {
    const backlog = (this.backlog = new Backlog(source));
    const reader = (this.blockReader = new ListReader(source, { length: BLOCK_LENGTH, concurrency: 1 }, backlog));
    const readProgress = (): Progress => progressOf(backlog.bytesFinished, reader.totalBytes);
    const fail = (error: unknown): void => endStream(subscriber, { error: this.endWith(error) });
    this.stopReporting = source.onProgress && reportAtIntervals(source.onProgress, readProgress, fail);
  }

  read(): Batch<T> | Promise<Batch<T>> {
    try {
      return this.readFromBlock() ?? this.readMoreBlocks();
    } catch (thrown) {
      throw this.endWith(thrown);
    }
  }

  close(): void {
    this.blockReader.close();
    this.stopReporting?.();
  }

  private readFromBlock(): T[] | undefined {
    const { report, rows } = this;
    this.report = undefined;
    if (report) return this.counted(this.backlog.answer(report, this.items));
    if (rows && this.hasRowsLeft) return this.parse(rows);
    if (rows) this.finish(rows);
    const block = this.blocks.shift();
    if (!block) return undefined;
    releaseBefore(block);
    return this.parse((this.rows = this.source.readBlock(block, true) as Rows));
  }

  /** Up to the next report. */
  private parse(rows: Rows): T[] {
    const items: unknown[] = [];
    const reports = { push: (report: Report): boolean => !(this.report = report) };
    this.hasRowsLeft = !rows.pushTo({ push: (item) => items.push(item) > 0 }, reports);
    return this.counted(items);
  }

  private finish({ lines, fault }: Rows): void {
    this.rows = undefined;
    this.backlog.finishBlocks(fault === undefined ? 1 : 0, lines);
    if (fault !== undefined) throw new InputFault(fault);
  }

  private counted(items: unknown[]): T[] {
    this.items += items.length;
    return items as T[];
  }

  private async readMoreBlocks(): Promise<Batch<T>> {
    const blocks = await this.blockReader.read().catch((thrown) => Promise.reject(this.endWith(thrown)));
    if (!blocks) return void this.stopReporting?.();
    this.blocks = blocks;
    return [];
  }

  /** Gives the error to end on. */
  private endWith(thrown: unknown): unknown {
    try {
      this.stopReporting?.();
    } catch {
      // The stream's first error matters more.
    }
    return this.backlog.explain(thrown, this.items);
  }
}
