import type { Segment } from '../core/plan/job.js';
import { ExpandingStep, type Sink } from './step.js';

/** The items of one block of input, which are made as they are pushed. */
export interface Rows {
  /**
   * Pushes the rows that are left. What only the calling thread can deal with, such as a bad row, goes to `reports`.
   * False if either has said to stop, after which it can be called again.
   */
  pushTo(sink: Sink, reports: Sink): boolean;
  /** How many rows and reports it has pushed. */
  readonly count: number;
  /** At its end: how many lines of input the block holds. With a `fault`, how many come before the line to name. */
  readonly lines: number;
  /** What has ended it early: the cause and the remedy, as a sentence that can follow "cannot read line 7: ". */
  readonly fault?: string;
  /**
   * Only a whole file has these. After `pushTo` has run out of rows, `readOn` gives a promise if there may be more.
   * `valueWeight` is about the memory that a value from one of its rows takes.
   */
  readOn?(): Promise<unknown> | undefined;
  readonly valueWeight?: number;
  close?(): void;
}

/** What a block fails with. Only the calling thread knows the line's number. */
export interface ParseFault {
  readonly parseFault: string;
  /** For a whole file, which counts its own. */
  readonly linesBefore?: number;
  readonly cause?: unknown;
}

/** A whole file may give this many times what a job should hold, before it pauses. */
export const WHOLE_FILE_ROOMS = 8;

/** Gives the `Rows` that its task makes of a block. Each goes through all later steps before the next is made. */
export class ReadStep extends ExpandingStep {
  readonly mayPause = false;
  private rows?: Rows;
  /** Of the blocks that have ended since the last segment. */
  private lines = 0;

  get isOpen(): boolean {
    return this.rows !== undefined;
  }

  get outputs(): number {
    return this.rows?.count ?? 0;
  }

  resume(): boolean {
    const rows = this.rows!;
    this.run.fileValueWeight = rows.valueWeight ?? 0;
    const skipping: Sink = { push: () => --this.toSkip > 0 };
    if (this.toSkip > 0) rows.pushTo(skipping, skipping);
    if (!rows.pushTo(this.next, { push: (report) => this.run.report(report) })) return false;
    const reading = rows.readOn?.();
    if (reading) return this.run.await(this, reading, () => this.mayGoOn());
    this.close();
    this.lines += rows.lines;
    if (rows.fault !== undefined) return this.run.fail(this, { error: { parseFault: rows.fault }, fatal: true });
    this.finished++;
    return this.mayGoOn();
  }

  override finish(segment: Segment): void {
    if (this.lines > 0) segment.lines = this.lines;
    this.lines = 0;
  }

  override close(): void {
    this.rows?.close?.();
    this.rows = undefined;
  }

  protected accept(rows: Rows): boolean {
    this.rows = rows;
    return this.resume();
  }
}
