import { MessageChannel, type MessagePort } from 'node:worker_threads';

// The browser build has `memory.browser.ts` in this file's place.

/** Workers read the blocks in such a buffer where they lie. */
export function allocateForWorkers(length: number): ArrayBufferLike {
  return new SharedArrayBuffer(length);
}

/** To or from shared memory, V8's `set` takes fifteen times as long as this. */
export function copyBytes(bytes: Uint8Array, target: Uint8Array, at: number): void {
  if (bytes.buffer instanceof ArrayBuffer && target.buffer instanceof ArrayBuffer) target.set(bytes, at);
  else if (bytes.length > 0) Buffer.from(target.buffer, target.byteOffset + at, bytes.length).fill(bytes);
}

// Zlib and the workers give their output in new buffers. Left to the collector, those bring on a full collection
// every 10 MB.

/** By buffer: a place that only its last chunk reaches. */
const disposable = new WeakMap<ArrayBufferLike, number>();
let closedPort: MessagePort | undefined;

/** For a buffer that is given out in chunks from its start on, and is of no other use. Its last reaches `end`. */
export function markDisposable(buffer: ArrayBufferLike, end: number = buffer.byteLength): void {
  disposable.set(buffer, end);
}

/** The chunk itself is going to be read later. */
export function noteKept(chunk: Uint8Array): void {
  disposable.delete(chunk.buffer);
}

/** Frees a disposable buffer at once, if this was its last chunk and none has been kept. */
export function noteCopied({ buffer, byteOffset, length }: Uint8Array): void {
  if (byteOffset + length >= (disposable.get(buffer) ?? Infinity)) free(buffer);
}

/** For a reader that uses chunks where they lie, in order. It frees each disposable buffer once it is past that. */
export class PassedBuffers {
  private latest?: ArrayBufferLike;

  noteReached({ buffer }: Uint8Array): void {
    // Another kind of buffer may hold a copy from the middle of the latest, so it shows nothing.
    if (buffer === this.latest || !disposable.has(buffer)) return;
    if (this.latest && disposable.has(this.latest)) free(this.latest);
    this.latest = buffer;
  }
}

function free(buffer: ArrayBufferLike): void {
  disposable.delete(buffer);
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  // A closed port drops what is transferred to it. Node 20 has no other way to free a buffer.
  closedPort.postMessage(undefined, [buffer as ArrayBuffer]);
}
