import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../check.js';
import { warn, warnIfSlow } from '../warn.js';
import { releaseStream, type NodeStream } from './release-stream.js';

/** A web `ReadableStream`, described by shape so that no DOM types are needed. */
export interface WebStream<T> {
  getReader(): {
    read(): Promise<{ done: boolean; value?: T }>;
    cancel(): Promise<void>;
  };
  // TypeScript pairs overloads from the last. This one pairs with the DOM's last, which would make T too wide.
  getReader(options: undefined): unknown;
}

/** What can be read at the reader's pace. A Node `Readable` and a `CircularPipe` are async iterables. */
export type Pullable<T> = (Iterable<T> & object) | AsyncIterable<T> | WebStream<T>;

/** A source, or a function that returns one for each subscription. */
export type PullSource<T> = Pullable<T> | (() => Pullable<T>);

/** The next items, possibly none, valid until the next read. `undefined` is the end. */
export type Batch<T> = ArrayLike<T> | undefined;

/** Reads a source for one subscription. Reads never overlap, and none follows the end, an error or `close`. */
export interface Reader<T> {
  read(): Batch<T> | Promise<Batch<T>>;
  /** Called once, however the subscription ends, and possibly while a read is pending. */
  close?(): unknown;
  /** For a source that outlives its reader: what `read` would give, but the item stays in the source. */
  peek?(): Batch<T> | Promise<Batch<T>>;
}

/** The method by which a source makes its own reader. The ESM and CommonJS builds share the symbol. */
export const OPEN_READER: unique symbol = /* @__PURE__ */ Symbol.for('rxjs-parallel.reader');

type Shapes<T> = Partial<Iterable<T> & AsyncIterable<T> & WebStream<T> & NodeStream & { [OPEN_READER](): Reader<T> }>;
type Step = { done?: boolean; value?: unknown };

const SLOW_CLOSE_MS = 10_000;
const SLOW_CLOSE = 'A pulled source has been closing for 10 s. Check that its return finishes.';

/** The iterators and streams that a subscription has begun to read. */
const opened = /* @__PURE__ */ new WeakSet<object>();

export function isPending<T>(batch: Batch<T> | Promise<Batch<T>>): batch is Promise<Batch<T>> {
  return batch !== undefined && (batch as ArrayLike<T>).length === undefined;
}

function isPullable(source: unknown): boolean {
  const shape = source as Shapes<unknown> | null;
  return (
    typeof shape === 'object' &&
    typeof (shape?.getReader ?? shape?.[Symbol.asyncIterator] ?? shape?.[Symbol.iterator]) === 'function'
  );
}

export function checkSource(name: string, source: unknown, allowFunction = true): void {
  if (isPullable(source) || (allowFunction && typeof source === 'function')) return;
  throw expected(name, 'an array, iterable, async iterable or stream, or a function that returns one', source);
}

/** `name` says where the source came from, for messages. */
export function openReader<T>(name: string, given: PullSource<T>): Reader<T> {
  const source = (typeof given === 'function' ? given() : given) as Shapes<T>;
  checkSource(name, source, false);
  if (source[OPEN_READER]) return source[OPEN_READER]();
  if (Array.isArray(source) || ArrayBuffer.isView(source)) {
    const batches = [source as unknown as ArrayLike<T>];
    return { read: () => batches.pop() };
  }
  if (source.getReader) {
    const reader = useOnce(name, source).getReader!();
    return stepReader(
      () => reader.read(),
      // This is not watched. One branch of a `tee` rightly waits for the other.
      () => reader.cancel(),
      true,
    );
  }
  const isAsync = !!source[Symbol.asyncIterator];
  const iterator = useOnce(name, isAsync ? source[Symbol.asyncIterator]!() : source[Symbol.iterator]!());
  const reader = stepReader<T>(
    () => iterator.next(),
    // A generator's `return` waits behind its pending read, which may rightly take for ever.
    (isReading) => (isReading ? iterator.return?.() : warnIfSlow(iterator.return?.(), SLOW_CLOSE_MS, SLOW_CLOSE)),
    isAsync,
  );
  const isNodeStream = source.pipe && source.on && source.destroy;
  if (isNodeStream) {
    // The first read reports an earlier error; until then, one with no listener would end the process.
    useOnce(name, source).on!('error', () => {});
    // Its iterator's return does nothing before the first read, and waits behind a pending one.
    reader.close = (): void => releaseStream(source as NodeStream);
  }
  return reader;
}

/** Nobody is left to take an error from closing, so it becomes a warning. */
export async function closeReader(reader: Pick<Reader<unknown>, 'close'> | undefined): Promise<void> {
  try {
    await reader?.close?.();
  } catch (error) {
    warn(`A pulled source failed to close: ${String(error)}`);
  }
}

function useOnce<S extends object>(name: string, source: S): S {
  if (opened.has(source)) {
    throw new ParallelError(
      'ERR_INPUT',
      `${name} can be read only once. Pass a function that makes a new one for each subscription.`,
    );
  }
  opened.add(source);
  return source;
}

/** Reads an iterator or a web stream, one item in each batch. */
function stepReader<T>(
  next: () => Step | PromiseLike<Step>,
  stop: (isReading: boolean) => unknown,
  isAsync: boolean,
): Reader<T> {
  const batch: T[] = [];
  // As in for...of, a source that has ended or failed is not told to stop.
  let ended = false;
  let isReading = false;
  const accept = (step: Step): Batch<T> => {
    isReading = false;
    ended = !!step.done;
    if (ended) return undefined;
    batch[0] = step.value as T;
    return batch;
  };
  const fail = (error: unknown): never => {
    ended = true;
    throw error;
  };
  return {
    read() {
      isReading = true;
      try {
        return isAsync ? Promise.resolve(next()).then(accept, fail) : accept(next() as Step);
      } catch (error) {
        return fail(error);
      }
    },
    close: () => ended || stop(isReading),
  };
}
