import { ParallelError } from '../../codec/parallel-error.js';
import { checkBoolean, checkInteger, checkOptions, expected } from '../check.js';
import { MAX_CAPACITY } from './limits.js';
import { OPEN_READER, type Batch, type Reader } from '../demand/reader.js';
import { Ring } from './ring.js';
import type { Slice } from '../ranges/slice.js';

/** A slice that holds its space in the pipe until `release` is called. */
export type ClaimedSlice<T> = Slice<T> & { release(): void };

/** A write that waits for room for `item`. An `append` keeps its place in the queue for the `rest`. */
interface Write<T> {
  item: T;
  rest?: Iterator<T>;
  resolve(): void;
  reject(error: unknown): void;
}

/** A read that waits until there are `min` items, or no more will come. */
interface Read {
  min: number;
  owner?: object;
  serve(): void;
  abandon(): void;
}

/**
 * A ring of fixed capacity between any number of writers and readers. Writers wait for room, and readers for items.
 *
 * @example
 * const pipe = new CircularPipe<number>(1024);
 * pull(pipe).pipe(parallelMap((n) => n * n)).subscribe(console.log);
 * await pipe.append([1, 2, 3]);
 * pipe.close();
 */
export class CircularPipe<T> implements AsyncIterable<T> {
  readonly capacity: number;
  /** The unclaimed items. */
  private readonly items: Ring<T>;
  /** Oldest first, and the oldest is never a released one. Their counts add up to `held`. */
  private readonly claims = new Ring<{ count: number; released: boolean }>();
  private held = 0;
  /** Empty unless the pipe is full. */
  private readonly writes = new Ring<Write<T>>();
  private readonly reads = new Ring<Read>();
  /** Appends of async iterables. They wait for their sources outside `writes`, so as to hold up no other writer. */
  private appending = 0;
  private taken = 0;
  private seqnum = 0;
  private isClosed = false;
  private failure?: { error: unknown };
  private settling = false;

  constructor(capacity: number) {
    this.capacity = checkInteger('CircularPipe: capacity', capacity, 1, MAX_CAPACITY);
    this.items = new Ring(capacity);
  }

  /** A pipe that starts full of `items`, and closed unless `close` is false. */
  static from<T>(items: Iterable<T>, options?: { close?: boolean }): CircularPipe<T> {
    const { close = true } = checkOptions('CircularPipe.from', options, ['close']);
    checkBoolean('CircularPipe.from: close', close);
    if (typeof items?.[Symbol.iterator] !== 'function')
      throw expected('CircularPipe.from: items', 'an iterable', items);
    const all: T[] = [];
    for (const item of items) {
      if (all.push(item) > MAX_CAPACITY) {
        throw new RangeError(`CircularPipe.from: expected at most ${MAX_CAPACITY} items, got more. Use append.`);
      }
    }
    const pipe = new CircularPipe<T>(Math.max(all.length, 1));
    pipe.items.pushMany(all, 0, all.length);
    if (close) pipe.close();
    return pipe;
  }

  /** The items that take up space: unread ones, and claimed ones whose space is not yet free. */
  get size(): number {
    return this.items.length + this.held;
  }

  /** Whether there is an unclaimed item. */
  get dataReady(): boolean {
    return this.items.length > 0;
  }

  /** Whether `close` or `fail` has been called. */
  get closed(): boolean {
    return this.isClosed;
  }

  /** Writes an item, once there is room and earlier writers have had their turn. */
  write(item: T): Promise<void> {
    return this.isClosed ? Promise.reject(this.closedError()) : this.enqueue(item);
  }

  /** Writes an item now, or returns false if the pipe is full or closed. */
  tryWrite(item: T): boolean {
    if (this.isClosed || this.size === this.capacity || this.writes.length > 0) return false;
    this.items.push(item);
    this.settle();
    return true;
  }

  /** Writes all of `items`, reading them as room comes free. It counts as one write: `close` lets it finish, and `fail` stops it. */
  append(items: Iterable<T> | AsyncIterable<T>): Promise<void> {
    const source = items as Partial<Iterable<T> & AsyncIterable<T>> | undefined;
    if (typeof (source?.[Symbol.asyncIterator] ?? source?.[Symbol.iterator]) !== 'function') {
      throw expected('CircularPipe.append: items', 'an iterable or async iterable', items);
    }
    if (this.isClosed) return Promise.reject(this.closedError());
    return source?.[Symbol.asyncIterator]
      ? this.appendAsync(items as AsyncIterable<T>)
      : this.appendSync(items as Iterable<T>);
  }

  /**
   * The next `min` to `max` items, fewer at the end, then `undefined`.
   * Their space is free once this slice and all older ones are released.
   */
  claim(max: number, min = 1): Promise<ClaimedSlice<T> | undefined> {
    checkInteger('CircularPipe.claim: max', max, 1, Infinity);
    checkInteger('CircularPipe.claim: min', min, 1, Math.min(max, this.capacity));
    return this.whenReadable(
      min,
      () => (this.dataReady ? this.takeSlice(Math.min(max, this.items.length)) : this.end()),
      undefined,
    );
  }

  /** Reads item by item. Leaving the loop leaves the pipe open, with its unread items. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const done = { done: true, value: undefined } as const;
    const step = (): IteratorResult<T> =>
      this.dataReady ? { done: false, value: this.takeItem() } : (this.end() ?? done);
    let left = false;
    const iterator: AsyncIterableIterator<T> = {
      [Symbol.asyncIterator]: () => iterator,
      next: () => (left ? Promise.resolve(done) : this.whenReadable(1, step, done, iterator)),
      return: async () => {
        left = true;
        this.abandonReads(iterator);
        return done;
      },
    };
    return iterator;
  }

  /**
   * Waiting takes nothing: an item leaves the pipe only in the instant when it is emitted, so unsubscribing loses none.
   * @internal
   */
  [OPEN_READER](): Reader<T> {
    const look = (take: boolean): Batch<T> | Promise<Batch<T>> => {
      if (this.reads.length > 0 || !(this.dataReady || this.finished))
        return this.whenReadable<T[]>(1, () => [], [], reader);
      if (!this.dataReady) return this.end();
      const item = take ? this.takeItem() : this.items.at(0);
      this.settle();
      return [item];
    };
    const reader: Reader<T> = {
      read: () => look(true),
      peek: () => look(false),
      close: () => this.abandonReads(reader),
    };
    return reader;
  }

  /** Refuses later writes. Readers get what was written, and what was waiting to be, then the end. */
  close(): void {
    this.isClosed = true;
    this.settle();
  }

  /** Rejects waiting and later writes. Readers get what was written, then `error`. No effect once the last write of a closed pipe is in. */
  fail(error: unknown): void {
    if (this.finished) return;
    this.failure = { error };
    this.close();
  }

  /** No more items will be written. */
  private get finished(): boolean {
    return this.failure !== undefined || (this.isClosed && this.writes.length === 0 && this.appending === 0);
  }

  private end(): undefined {
    if (this.failure) throw this.failure.error;
    return undefined;
  }

  private closedError(): ParallelError {
    const message = `This CircularPipe ${this.failure ? 'has failed' : 'is closed'}, and takes no more items. Write to a new one.`;
    return new ParallelError('ERR_CLOSED', message, this.failure && { cause: this.failure.error });
  }

  private enqueue(item: T, rest?: Iterator<T>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.writes.push({ item, rest, resolve, reject });
      this.settle();
    });
  }

  private async appendSync(items: Iterable<T>): Promise<void> {
    const rest = items[Symbol.iterator]();
    const first = rest.next();
    if (!first.done) await this.enqueue(first.value, rest);
  }

  private async appendAsync(items: AsyncIterable<T>): Promise<void> {
    this.appending++;
    try {
      for await (const item of items) await this.enqueue(item);
    } finally {
      this.appending--;
      this.settle();
    }
  }

  private whenReadable<R>(min: number, take: () => R, abandoned: R, owner?: object): Promise<R> {
    return new Promise((resolve, reject) => {
      const serve = (): void => {
        try {
          resolve(take());
        } catch (error) {
          reject(error);
        }
      };
      this.reads.push({ min, owner, serve, abandon: () => resolve(abandoned) });
      this.settle();
    });
  }

  private abandonReads(owner: object): void {
    for (const read of this.reads.take(this.reads.length)) {
      if (read.owner === owner) read.abandon();
      else this.reads.push(read);
    }
    this.settle();
  }

  private takeSlice(count: number): ClaimedSlice<T> {
    const claim = { count, released: false };
    const release = (): void => {
      claim.released = true;
      while (this.claims.length > 0 && this.claims.at(0).released) this.held -= this.claims.shift().count;
      this.settle();
    };
    this.claims.push(claim);
    this.held += count;
    this.taken += count;
    return {
      seqnum: this.seqnum++,
      start: this.taken - count,
      stride: 1,
      count,
      items: this.items.take(count),
      release,
    };
  }

  /** Like a slice of one that is released at once: its space is free when that of older slices is. */
  private takeItem(): T {
    if (this.claims.length > 0) {
      this.claims.at(this.claims.length - 1).count++;
      this.held++;
    }
    this.taken++;
    return this.items.shift();
  }

  /** Moves waiting writes and reads on as far as they go. An appended generator may call back in; this loop then does its work. */
  private settle(): void {
    if (this.settling) return;
    this.settling = true;
    const { writes, reads } = this;
    for (;;) {
      if (writes.length > 0 && (this.failure || this.size < this.capacity)) this.advanceWrite(writes.at(0));
      else if (reads.length > 0 && (this.items.length >= reads.at(0).min || this.finished)) reads.shift().serve();
      else break;
    }
    this.settling = false;
  }

  private advanceWrite(write: Write<T>): void {
    try {
      if (this.failure) {
        write.rest?.return?.();
        throw this.closedError();
      }
      this.items.push(write.item);
      const step = write.rest?.next();
      if (step && !step.done) {
        write.item = step.value;
        return;
      }
      write.resolve();
    } catch (error) {
      write.reject(error);
    }
    this.writes.shift();
  }
}
