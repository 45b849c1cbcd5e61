import { ParallelError } from '../../codec/parallel-error.js';
import { bindAsyncContext } from '../async-context.js';
import { checkBoolean, checkInteger, checkOptions, expected } from '../check.js';
import { OPEN_READER, type Batch, type Reader } from '../demand/reader.js';
import type { Slice } from '../ranges/slice.js';
import { Claims } from './claims.js';
import { MAX_CAPACITY } from './limits.js';
import { Ring } from './ring.js';

/** A slice that holds its space in the pipe until `release` is called. */
export type ClaimedSlice<T> = Slice<T> & { release(): void };

/** The options of `CircularPipe.from`. */
export interface CircularPipeFromOptions {
  /** Whether the pipe starts closed, so that readers end after its items. Default `true`. */
  close?: boolean;
}

/** A write that waits for room for `item`. An `append` keeps its place in the queue for its `laterItems`. */
interface WaitingWrite<T> {
  item: T;
  laterItems?: Iterator<T>;
  resolve(): void;
  reject(error: unknown): void;
}

/** A read that waits until there are `min` items, or no more will come. */
interface WaitingRead {
  min: number;
  /** The iterator or reader that may cancel it. */
  owner?: object;
  serve(): void;
  cancel(): void;
}

/**
 * A ring of fixed capacity between any number of writers and readers. Writers wait for room, and readers for items.
 * Each item goes to one reader.
 *
 * @example
 * const pipe = new CircularPipe<number>(1024);
 * pull(pipe).pipe(parallelMap((n) => n * n)).subscribe(console.log); // 1, 4, 9
 * await pipe.append([1, 2, 3]);
 * pipe.close();
 */
export class CircularPipe<T> implements AsyncIterable<T> {
  /** The most items that it holds. */
  readonly capacity: number;
  private readonly unread: Ring<T>;
  private readonly claims = new Claims();
  /** This is empty unless the pipe is full. */
  private readonly waitingWrites = new Ring<WaitingWrite<T>>();
  private readonly waitingReads = new Ring<WaitingRead>();
  /** Appends of async iterables wait for their sources outside `waitingWrites`, so as to hold up no other writer. */
  private asyncAppends = 0;
  private itemsRead = 0;
  private nextSeqnum = 0;
  private isClosed = false;
  private failure?: { error: unknown };
  private isServing = false;

  /** Makes an empty pipe, and allocates room for `capacity` items, which is at most 2 ** 25. */
  constructor(capacity: number) {
    this.capacity = checkInteger('CircularPipe: capacity', capacity, 1, MAX_CAPACITY);
    this.unread = new Ring(capacity);
  }

  /**
   * Makes a pipe that starts full. Its capacity is the number of items, or 1 if there are none.
   *
   * @example
   * for await (const letter of CircularPipe.from(['a', 'b'])) console.log(letter);
   */
  static from<T>(items: Iterable<T>, options?: CircularPipeFromOptions): CircularPipe<T> {
    const { close = true } = checkOptions('CircularPipe.from', options, ['close']);
    checkBoolean('CircularPipe.from: close', close);
    if (typeof items?.[Symbol.iterator] !== 'function') {
      throw expected('CircularPipe.from: items', 'an iterable', items);
    }
    const all: T[] = [];
    for (const item of items) {
      if (all.length === MAX_CAPACITY) {
        throw new RangeError(`CircularPipe.from: expected at most ${MAX_CAPACITY} items, got more. Use append.`);
      }
      all.push(item);
    }
    const pipe = new CircularPipe<T>(Math.max(all.length, 1));
    pipe.unread.pushMany(all, 0, all.length);
    if (close) pipe.close();
    return pipe;
  }

  /** The items that take up space: unread ones, and claimed ones whose space is not yet free. */
  get size(): number {
    return this.unread.length + this.claims.size;
  }

  /** Whether there is an unclaimed item. */
  get dataReady(): boolean {
    return this.unread.length > 0;
  }

  /** Whether `close` or `fail` has been called. */
  get closed(): boolean {
    return this.isClosed;
  }

  /**
   * Writes an item, once there is room and earlier writers have had their turn. A closed pipe rejects with
   * `ERR_CLOSED`.
   *
   * @example
   * for (const row of rows) await pipe.write(row);
   */
  write(item: T): Promise<void> {
    return this.isClosed ? Promise.reject(this.closedError()) : this.queueWrite(item);
  }

  /**
   * Writes an item now, or returns false if the pipe is full or closed.
   *
   * @example
   * if (!pipe.tryWrite(reading)) skipped++;
   */
  tryWrite(item: T): boolean {
    if (this.isClosed || this.size === this.capacity || this.waitingWrites.length > 0) return false;
    this.unread.push(item);
    this.serveWaiting();
    return true;
  }

  /**
   * Writes all of `items`, reading them as room comes free. It counts as one write: `close` lets it finish, and `fail`
   * stops it.
   *
   * @example
   * await pipe.append(readRows());
   */
  append(items: Iterable<T> | AsyncIterable<T>): Promise<void> {
    const source = items as Partial<Iterable<T> & AsyncIterable<T>> | undefined;
    if (typeof (source?.[Symbol.asyncIterator] ?? source?.[Symbol.iterator]) !== 'function') {
      throw expected('CircularPipe.append: items', 'an iterable or async iterable', items);
    }
    if (this.isClosed) return Promise.reject(this.closedError());
    if (source?.[Symbol.asyncIterator]) return this.appendAsync(items as AsyncIterable<T>);
    return this.appendSync(items as Iterable<T>);
  }

  /**
   * Gives the next `min` to `max` items, fewer at the end, and then `undefined`. Their space is free once this slice
   * and all older ones are released. `min` is 1 by default, and may not be above the capacity.
   *
   * @example
   * for (let slice; (slice = await pipe.claim(100)); slice.release()) await database.insertMany(slice.items);
   */
  claim(max: number, min = 1): Promise<ClaimedSlice<T> | undefined> {
    checkInteger('CircularPipe.claim: max', max, 1, Infinity);
    checkInteger('CircularPipe.claim: min', min, 1, Math.min(max, this.capacity));
    const read = (): ClaimedSlice<T> | undefined =>
      this.dataReady ? this.takeSlice(Math.min(max, this.unread.length)) : this.readEnd();
    return this.queueRead(min, read, undefined);
  }

  /**
   * Reads item by item. Leaving the loop leaves the pipe open, with its unread items.
   *
   * @example
   * for await (const row of pipe) console.log(row);
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const done = { done: true, value: undefined } as const;
    const read = (): IteratorResult<T> =>
      this.dataReady ? { done: false, value: this.takeItem() } : (this.readEnd() ?? done);
    let hasReturned = false;
    const iterator: AsyncIterableIterator<T> = {
      [Symbol.asyncIterator]: () => iterator,
      next: () => (hasReturned ? Promise.resolve(done) : this.queueRead(1, read, done, iterator)),
      return: async () => {
        hasReturned = true;
        this.cancelReadsOf(iterator);
        return done;
      },
    };
    return iterator;
  }

  /**
   * The reader for `pull`. A read that has to wait gives an empty batch, so an item leaves the pipe only in the instant
   * when it is emitted, and unsubscribing loses none.
   * @internal
   */
  [OPEN_READER](): Reader<T> {
    const nextBatch = (getItem: () => T): Batch<T> | Promise<Batch<T>> => {
      const mustWait = this.waitingReads.length > 0 || !(this.dataReady || this.hasEnded);
      if (mustWait) return this.queueRead<T[]>(1, () => [], [], reader);
      if (!this.dataReady) return this.readEnd();
      const item = getItem();
      this.serveWaiting();
      return [item];
    };
    const takeItem = (): T => this.takeItem();
    const peekItem = (): T => this.unread.at(0);
    const reader: Reader<T> = {
      read: () => nextBatch(takeItem),
      peek: () => nextBatch(peekItem),
      close: () => this.cancelReadsOf(reader),
    };
    return reader;
  }

  /**
   * Refuses later writes. Readers get what was written, and what was waiting to be, and then the end.
   *
   * @example
   * await pipe.append(rows);
   * pipe.close();
   */
  close(): void {
    this.isClosed = true;
    this.serveWaiting();
  }

  /**
   * Rejects waiting and later writes. Readers get what was written, and then `error`. It has no effect once the last
   * write of a closed pipe is in.
   *
   * @example
   * socket.on('error', (error) => pipe.fail(error));
   */
  fail(error: unknown): void {
    if (this.hasEnded) return;
    this.failure = { error };
    this.close();
  }

  /** True once no more items will be written. */
  private get hasEnded(): boolean {
    if (this.failure) return true;
    return this.isClosed && this.waitingWrites.length === 0 && this.asyncAppends === 0;
  }

  /** What a reader gets after the last item. */
  private readEnd(): undefined {
    if (this.failure) throw this.failure.error;
    return undefined;
  }

  private closedError(): ParallelError {
    const state = this.failure ? 'has failed' : 'is closed';
    const message = `This CircularPipe ${state}, and takes no more items. Write to a new one.`;
    return new ParallelError('ERR_CLOSED', message, this.failure && { cause: this.failure.error });
  }

  private queueWrite(item: T, laterItems?: Iterator<T>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waitingWrites.push({ item, laterItems, resolve, reject });
      this.serveWaiting();
    });
  }

  private async appendSync(items: Iterable<T>): Promise<void> {
    const iterator = items[Symbol.iterator]();
    const first = iterator.next();
    if (first.done) return;
    // It is a reader that makes room, and a generator must not run in that reader's async context.
    const runsUsersCode = !Array.isArray(items) && !ArrayBuffer.isView(items);
    await this.queueWrite(first.value, runsUsersCode ? bindIterator(iterator) : iterator);
  }

  private async appendAsync(items: AsyncIterable<T>): Promise<void> {
    this.asyncAppends++;
    try {
      for await (const item of items) await this.queueWrite(item);
    } finally {
      this.asyncAppends--;
      this.serveWaiting();
    }
  }

  private queueRead<R>(min: number, read: () => R, resultIfCancelled: R, owner?: object): Promise<R> {
    return new Promise((resolve, reject) => {
      const serve = (): void => {
        try {
          resolve(read());
        } catch (error) {
          reject(error);
        }
      };
      this.waitingReads.push({ min, owner, serve, cancel: () => resolve(resultIfCancelled) });
      this.serveWaiting();
    });
  }

  private cancelReadsOf(owner: object): void {
    const { waitingReads } = this;
    for (const read of waitingReads.take(waitingReads.length)) {
      if (read.owner === owner) read.cancel();
      else waitingReads.push(read);
    }
    this.serveWaiting();
  }

  private takeSlice(count: number): ClaimedSlice<T> {
    const start = this.itemsRead;
    this.itemsRead += count;
    const releaseClaim = this.claims.add(count);
    const release = (): void => {
      releaseClaim();
      this.serveWaiting();
    };
    return { seqnum: this.nextSeqnum++, start, stride: 1, count, items: this.unread.take(count), release };
  }

  private takeItem(): T {
    this.claims.addReleasedItem();
    this.itemsRead++;
    return this.unread.shift();
  }

  /** Moves the waiting writes and reads on as far as they go. */
  private serveWaiting(): void {
    // An appended generator may call back into the pipe. The loop that is already running then does the work.
    if (this.isServing) return;
    this.isServing = true;
    for (;;) {
      if (this.canServeWrite) this.serveWrite();
      else if (this.canServeRead) this.waitingReads.shift().serve();
      else break;
    }
    this.isServing = false;
  }

  private get canServeWrite(): boolean {
    return this.waitingWrites.length > 0 && (this.failure !== undefined || this.size < this.capacity);
  }

  private get canServeRead(): boolean {
    return this.waitingReads.length > 0 && (this.unread.length >= this.waitingReads.at(0).min || this.hasEnded);
  }

  /** Writes one item of the oldest waiting write, or rejects that write if the pipe has failed. */
  private serveWrite(): void {
    const write = this.waitingWrites.at(0);
    try {
      if (this.failure) {
        write.laterItems?.return?.();
        throw this.closedError();
      }
      this.unread.push(write.item);
      const next = write.laterItems?.next();
      if (next && !next.done) {
        write.item = next.value;
        return;
      }
      write.resolve();
    } catch (error) {
      write.reject(error);
    }
    this.waitingWrites.shift();
  }
}

function bindIterator<T>(iterator: Iterator<T>): Iterator<T> {
  return {
    next: bindAsyncContext(() => iterator.next()),
    return: iterator.return && bindAsyncContext(() => iterator.return!()),
  };
}
