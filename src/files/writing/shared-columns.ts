// The columns of a CSV file are the keys of its first item, which only the calling thread can tell from the others.

/** The pages of a shared buffer take memory only once they are written. */
const MAX_BYTES = 2 ** 20;
const LENGTH_BYTES = Int32Array.BYTES_PER_ELEMENT;

/** A list of names that one thread writes, once, for others to read. One that is too long is never seen. */
export class SharedColumns {
  private readonly length: Int32Array;

  constructor(readonly buffer: SharedArrayBuffer = new SharedArrayBuffer(LENGTH_BYTES + MAX_BYTES)) {
    this.length = new Int32Array(buffer, 0, 1);
  }

  write(columns: readonly string[]): void {
    const bytes = new TextEncoder().encode(JSON.stringify(columns));
    if (bytes.length > MAX_BYTES) return;
    new Uint8Array(this.buffer, LENGTH_BYTES).set(bytes);
    Atomics.store(this.length, 0, bytes.length);
  }

  read(): string[] | undefined {
    const length = Atomics.load(this.length, 0);
    if (length === 0) return undefined;
    return JSON.parse(new TextDecoder().decode(new Uint8Array(this.buffer, LENGTH_BYTES, length).slice())) as string[];
  }
}
