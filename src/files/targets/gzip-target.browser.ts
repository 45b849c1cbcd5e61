import type { Bytes, Target } from './target.js';

/** Compresses on the page, with the browser's own gzip. */
export class GzipTarget implements Target {
  private readonly writer: WritableStreamDefaultWriter<BufferSource>;
  private readonly copying: Promise<void>;

  constructor(private readonly target: Target) {
    const { readable, writable } = new CompressionStream('gzip');
    this.writer = writable.getWriter();
    // The target's failure also fails the write that is under way.
    this.copying = readable.pipeTo(
      new WritableStream({ write: async (bytes) => void (await target.write({ bytes })) }),
    );
    this.copying.catch(() => undefined);
  }

  write({ bytes }: Bytes): Promise<unknown> {
    return this.writer.write(bytes as Uint8Array<ArrayBuffer>);
  }

  async end(done: (bytes: number) => void): Promise<void> {
    await Promise.all([this.writer.close(), this.copying]);
    await this.target.end(done);
  }

  abort(error?: unknown): void {
    this.writer.abort(error).catch(() => undefined);
    this.target.abort(error);
  }
}
