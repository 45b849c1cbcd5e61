import { partsOf, type Chunks } from './chunks.js';
import { InputFault } from '../fault.js';
import { findSignature } from './signature.js';

/** A platform's gzip decoder. Calls never overlap, and all that was written has been given out before `end` rejects. */
export interface Inflater {
  write(bytes: Uint8Array): Promise<void>;
  end(): Promise<void>;
  destroy(): void;
}

export type MakeInflater = (onData: (bytes: Uint8Array) => void) => Inflater;

/** Gzip expands about 1,000 times at most, so one write gives no more than some 16 MB. */
const MAX_WRITE = 16 * 1024;

/** Unlike a piped stream, which drops what it holds when it fails, this yields all that it has before a fault. */
async function* gunzip(chunks: Chunks, makeInflater: MakeInflater): Chunks {
  const output: Uint8Array[] = [];
  const inflater = makeInflater((bytes) => output.push(bytes));
  async function* after(step: Promise<void>, problem: string): Chunks {
    const failure = await step.then(undefined, (cause: unknown) => ({ cause }));
    for (const bytes of output.splice(0)) yield* [bytes];
    if (!failure) return;
    const detail = (failure.cause as Error | undefined)?.message;
    throw new InputFault(`the gzip data is ${problem} (${detail}). Fetch or compress the file again.`, failure);
  }
  try {
    for await (const chunk of chunks) {
      if (typeof chunk === 'string')
        throw new InputFault('the stream gave text in the middle of gzip data. Set no encoding on the stream.');
      for (const piece of partsOf(chunk, MAX_WRITE))
        if (piece.length > 0) yield* after(inflater.write(piece), 'damaged');
    }
    yield* after(inflater.end(), 'cut short');
  } finally {
    inflater.destroy();
  }
}

export async function* gunzipIfNeeded(input: Chunks, makeInflater: MakeInflater): Chunks {
  const { signature, chunks } = await findSignature(input, [{ bytes: [0x1f, 0x8b] }]);
  yield* signature ? gunzip(chunks, makeInflater) : chunks;
}
