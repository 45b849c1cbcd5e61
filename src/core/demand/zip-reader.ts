import { closeReader, isPending, type Batch, type Reader } from './reader.js';

interface Cursor {
  readonly reader: Reader<unknown>;
  batch: Batch<unknown>;
  at: number;
  pending: boolean;
}

/** Reads several sources in lockstep. They are awaited together, so that the end of one is seen while another is silent. */
export class ZipReader implements Reader<unknown[]> {
  private readonly cursors: Cursor[] = [];
  private failure?: { error: unknown };
  private wake?: (batch: Batch<never>) => void;

  constructor(opens: readonly (() => Reader<unknown>)[]) {
    // All are opened even if one fails, so that all are closed.
    for (const open of opens) {
      try {
        this.cursors.push({ reader: open(), batch: [], at: 0, pending: false });
      } catch (error) {
        this.failure ??= { error };
      }
    }
  }

  read(): Batch<unknown[]> | Promise<Batch<unknown[]>> {
    if (this.failure) throw this.failure.error;
    // A pipe is first only looked at, and gives up its item once the whole tuple is certain.
    for (let pass = 0; pass < 2; pass++) {
      let waiting = false;
      for (const cursor of this.cursors) {
        this.fill(cursor, pass === 0);
        if (!cursor.batch) return undefined;
        waiting ||= cursor.pending;
      }
      if (waiting) return new Promise((resolve) => (this.wake = resolve));
    }
    return [this.cursors.map((cursor) => cursor.batch![cursor.at++])];
  }

  close(): void {
    for (const { reader } of this.cursors) void closeReader(reader);
  }

  private fill(cursor: Cursor, onlyLook: boolean): void {
    const { reader } = cursor;
    while (!cursor.pending && cursor.batch && cursor.at >= cursor.batch.length) {
      const looking = onlyLook && reader.peek;
      const next = looking ? reader.peek!() : reader.read();
      if (isPending(next)) return this.waitFor(cursor, next);
      if (looking && next) return;
      cursor.batch = next;
      cursor.at = 0;
    }
  }

  private waitFor(cursor: Cursor, next: Promise<Batch<unknown>>): void {
    cursor.pending = true;
    next.then(
      (batch) => {
        cursor.batch = batch;
        cursor.at = 0;
        cursor.pending = false;
        this.wake?.([]);
      },
      (error: unknown) => {
        this.failure ??= { error };
        this.wake?.([]);
      },
    );
  }
}
