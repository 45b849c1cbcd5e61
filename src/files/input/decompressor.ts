import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { compressionFault } from '../fault.js';

/** Each piece is a trip to another thread, which a busy machine is slow to begin. */
export const MAX_PIECE_BYTES = 1024 * 1024;

/** Drives one of zlib's streams by hand. A piped stream would drop the output that it holds when its input fails. */
export class Decompressor {
  /** How many bytes of the last piece lay beyond the end of the compressed data. */
  unusedBytes = 0;

  private failure: Error | undefined;
  private wake: () => void = () => {};

  constructor(
    private readonly format: string,
    private readonly stream: Transform & Zlib,
  ) {
    stream.on('readable', () => this.wake());
    stream.on('error', (error) => {
      this.failure = error;
      this.wake();
    });
  }

  /** All the output that a piece of the input gives. */
  async *write(piece: Uint8Array): AsyncGenerator<Uint8Array, void> {
    const usedBefore = this.stream.bytesWritten;
    yield* this.outputOf((done) => this.stream.write(piece, done), 'damaged');
    this.unusedBytes = piece.length - (this.stream.bytesWritten - usedBefore);
  }

  /** Throws unless the compressed data has come to its end. */
  end(): AsyncGenerator<Uint8Array, void> {
    return this.outputOf((done) => this.stream.once('end', done).end(), 'cut short');
  }

  destroy(): void {
    this.stream.destroy();
  }

  private async *outputOf(
    start: (done: (error?: Error | null) => void) => void,
    problem: 'cut short' | 'damaged',
  ): AsyncGenerator<Uint8Array, void> {
    let isDone = false;
    start((error) => {
      this.failure ??= error ?? undefined;
      isDone = true;
      this.wake();
    });
    for (;;) {
      if (this.failure) throw compressionFault(this.format, problem, this.failure);
      const output = this.stream.read() as Buffer | null;
      if (output) yield new Uint8Array(output.buffer, output.byteOffset, output.length);
      else if (isDone) return;
      else await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }
}
