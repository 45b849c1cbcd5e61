import { closeReader, isPending, type Batch, type Reader } from './reader.js';

/** Where the reading of one source has got to. Its next item is `batch[index]`. */
interface Cursor {
  readonly reader: Reader<unknown>;
  batch: Batch<unknown>;
  index: number;
  isWaiting: boolean;
}

/** A source that outlives its reader is first only peeked at, and gives up its item once the whole tuple is certain. */
const PASSES = ['peek', 'take'] as const;
type Pass = (typeof PASSES)[number];

/** Reads sources in lockstep. They are awaited together, so that the end of one is seen while another is silent. */
export class ZipReader implements Reader<unknown[]> {
  private readonly cursors: Cursor[] = [];
  private failure?: { error: unknown };
  /** Settles the pending read. It is given an empty batch, so that the caller reads again. */
  private endWait?: (batch: Batch<never>) => void;

  constructor(openers: readonly (() => Reader<unknown>)[]) {
    // All are opened even if one fails, so that all are closed.
    for (const open of openers) {
      try {
        this.cursors.push({ reader: open(), batch: [], index: 0, isWaiting: false });
      } catch (error) {
        this.failure ??= { error };
      }
    }
  }

  read(): Batch<unknown[]> | Promise<Batch<unknown[]>> {
    if (this.failure) throw this.failure.error;
    for (const pass of PASSES) {
      let someAreWaiting = false;
      for (const cursor of this.cursors) {
        this.seekItem(cursor, pass);
        if (!cursor.batch) return undefined;
        someAreWaiting ||= cursor.isWaiting;
      }
      if (someAreWaiting) return new Promise((resolve) => (this.endWait = resolve));
    }
    const tuple = this.cursors.map((cursor) => cursor.batch![cursor.index++]);
    return [tuple];
  }

  close(): void {
    for (const { reader } of this.cursors) void closeReader(reader);
  }

  /** Reads on until the source has an item, has ended, or has to be waited for. */
  private seekItem(cursor: Cursor, pass: Pass): void {
    const { reader } = cursor;
    while (!cursor.isWaiting && cursor.batch && cursor.index >= cursor.batch.length) {
      const isPeeking = pass === 'peek' && reader.peek;
      const next = isPeeking ? reader.peek!() : reader.read();
      if (isPending(next)) return this.waitFor(cursor, next);
      if (isPeeking && next) return;
      cursor.batch = next;
      cursor.index = 0;
    }
  }

  private waitFor(cursor: Cursor, next: Promise<Batch<unknown>>): void {
    cursor.isWaiting = true;
    next.then(
      (batch) => {
        cursor.batch = batch;
        cursor.index = 0;
        cursor.isWaiting = false;
        this.endWait?.([]);
      },
      (error: unknown) => {
        this.failure ??= { error };
        this.endWait?.([]);
      },
    );
  }
}
