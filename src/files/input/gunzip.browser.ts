import { nextTurn } from '../../core/demand/time-box.js';
import { compressionFault } from '../fault.js';
import { ByteCursor } from './byte-cursor.js';
import type { Chunks } from './chunks.js';

/** Gzip expands about 1,000 times at most, so one piece gives no more than some 16 MB. */
const MAX_PIECE_BYTES = 16 * 1024;

/** Decompresses gzip. Unlike a piped stream, which drops what it holds when it fails, it gives that first. */
export async function* gunzip(chunks: Chunks): Chunks {
  const input = new ByteCursor(chunks);
  const { readable, writable } = new DecompressionStream('gzip');
  const reader = readable.getReader();
  const writer = writable.getWriter();
  const output: Uint8Array[] = [];
  const collectOutput = async (): Promise<void> => {
    for (let step = await reader.read(); !step.done; step = await reader.read()) output.push(step.value);
  };
  const collected = collectOutput();
  // The next write, or the end, reports the same error.
  collected.catch(() => {});
  try {
    for (let piece = await input.read(MAX_PIECE_BYTES); piece; piece = await input.read(MAX_PIECE_BYTES)) {
      const failure = await failureOf(writer.write(piece as Uint8Array<ArrayBuffer>));
      // A stream that fails drops its queue, so the queue is read out before the next write can fail.
      await new Promise<void>((resolve) => nextTurn(resolve));
      yield* output.splice(0);
      if (failure) {
        const detail = `${failure.message} A browser reads only gzip with one member`;
        throw compressionFault('gzip', 'damaged', new Error(detail, { cause: failure }));
      }
    }
    const failure = await failureOf(Promise.all([writer.close(), collected]));
    yield* output;
    if (failure) throw compressionFault('gzip', 'cut short', failure);
  } finally {
    reader.cancel().catch(() => {});
  }
}

function failureOf(step: Promise<unknown>): Promise<Error | undefined> {
  return step.then(
    () => undefined,
    (error: Error) => error,
  );
}
