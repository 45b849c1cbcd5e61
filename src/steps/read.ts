import type { Segment } from '../core/plan/job.js';
import { ExpandingStep, type Sink } from './step.js';

/** The items of one block of input, which are made as they are pushed. */
export interface Rows {
  /** Pushes the rows that are left. False if the sink has said to stop, after which it can be called again. */
  pushTo(sink: Sink): boolean;
  /** How many rows it has pushed. */
  readonly count: number;
  /** At its end: how many lines of input the block holds. With a `fault`, how many come before the line to name. */
  readonly lines: number;
  /** What has ended it early: the cause and the remedy, as a sentence that can follow "cannot read line 7: ". */
  readonly fault?: string;
}

/** What a block fails with. Only the calling thread knows the line's number. */
export interface ParseFault {
  readonly parseFault: string;
}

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
    if (this.toSkip > 0) rows.pushTo({ push: () => --this.toSkip > 0 });
    if (!rows.pushTo(this.next)) return false;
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
    this.rows = undefined;
  }

  protected accept(rows: Rows): boolean {
    this.rows = rows;
    return this.resume();
  }
}
