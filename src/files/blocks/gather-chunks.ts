import type { Chunk, Chunks } from '../input/chunks.js';
import { allocateForWorkers, copyBytes, noteCopied, noteKept } from '../input/memory.js';
import { MAX_BLOCK_BYTES, type BlockWishes } from './block.js';
import { ReusedBuffers } from './reused-buffers.js';

// A stream's chunks come one at a time, and an idle worker would be sent each by itself. Sending one costs the calling
// thread more than parsing it would, so the chunks of a fast stream are gathered first.

/** A smaller chunk is the sign of a live source, and is passed on at once. */
const MIN_GATHERED_BYTES = 16 * 1024;
const MAX_WAIT_MS = 10;
const BUFFER_BYTES = 2 * MAX_BLOCK_BYTES;

/** Joins chunks in reused buffers, up to the wished length. Those that `passes` accepts stay as they are. */
export async function* gatherChunks(chunks: Chunks, wishes: BlockWishes, passes: (chunk: Chunk) => boolean): Chunks {
  const gathered = new Gathered();
  try {
    for (;;) {
      const next = chunks.next();
      if (gathered.length > 0 && !(await gathered.isJoinedInTimeBy(next))) yield gathered.take();
      const { done, value: chunk } = await next;
      if (done) return;
      const isLive = gathered.length === 0 && chunk.length < MIN_GATHERED_BYTES;
      const staysApart = typeof chunk === 'string' || isLive || chunk.length > BUFFER_BYTES || passes(chunk);
      if (gathered.length > 0 && (staysApart || chunk.length > gathered.room)) yield gathered.take();
      if (staysApart && typeof chunk !== 'string') noteKept(chunk);
      if (staysApart) yield chunk;
      else if (gathered.add(chunk) >= wishes.length) yield gathered.take();
    }
  } finally {
    gathered.take();
    await chunks.return();
  }
}

class Gathered {
  length = 0;
  private readonly buffers = new ReusedBuffers(() => allocateForWorkers(BUFFER_BYTES));
  /** The rest of the present buffer, which begins with what has been gathered. */
  private free: Uint8Array = new Uint8Array();
  private timer?: ReturnType<typeof setTimeout>;
  private deadline?: Promise<false>;

  get room(): number {
    return this.free.length - this.length;
  }

  /** A chunk that does not fit must be the first. Gives the new length. */
  add(chunk: Uint8Array): number {
    if (chunk.length > this.room) this.free = new Uint8Array(this.buffers.take());
    copyBytes(chunk, this.free, this.length);
    this.length += chunk.length;
    noteCopied(chunk);
    return this.length;
  }

  /** False if the input is slow, or has ended or failed. */
  isJoinedInTimeBy(next: Promise<IteratorResult<Chunk, void>>): Promise<boolean> {
    this.deadline ??= new Promise((resolve) => {
      this.timer = setTimeout(resolve, MAX_WAIT_MS, false);
      // The timer keeps the process alive, and the signal fires even under a test's fake timers.
      AbortSignal.timeout?.(MAX_WAIT_MS).addEventListener('abort', () => resolve(false));
    });
    const arrival = next.then(
      ({ done }) => !done,
      () => false,
    );
    return Promise.race([arrival, this.deadline]);
  }

  take(): Uint8Array {
    const bytes = this.free.subarray(0, this.length);
    clearTimeout(this.timer);
    this.free = this.free.subarray(this.length);
    this.deadline = undefined;
    this.length = 0;
    return bytes;
  }
}
