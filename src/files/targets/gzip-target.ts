import { combineChecksums } from '../checksum.js';
import { joinChunks } from '../input/chunks.js';
import { deflateLater } from './deflate.js';
import type { Bytes, Target } from './target.js';

/** Deflate, no flags, no time, and an unknown operating system. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
/** A last block with no data. */
const LAST_BLOCK = [3, 0];
const TRAILER_BYTES = 8;
const BATCH_BYTES = 256 * 1024;
/** One of Node's four threads is left for the writing. */
const MAX_BATCHES_UNDER_WAY = 3;

/** Joins stretches that are compressed apart into one gzip member. The browser build has a class of its own. */
export class GzipTarget implements Target {
  readonly ready?: Promise<unknown>;
  private gathered: Uint8Array[] = [];
  private gatheredBytes = 0;
  private readonly batches: (Bytes | Promise<Bytes>)[] = [{ bytes: Uint8Array.from(HEADER) }];
  private checksum = 0;
  private length = 0;

  constructor(private readonly target: Target) {
    this.ready = target.ready;
  }

  async write(chunk: Bytes): Promise<void> {
    if (!chunk.plain) {
      this.gathered.push(chunk.bytes);
      this.gatheredBytes += chunk.bytes.length;
    }
    if (chunk.plain || this.gatheredBytes >= BATCH_BYTES) this.compressGathered();
    if (chunk.plain) this.batches.push(chunk);
    while (this.batches.length > MAX_BATCHES_UNDER_WAY) await this.writeOldest();
  }

  async end(done: (bytes: number) => void): Promise<void> {
    this.compressGathered();
    while (this.batches.length > 0) await this.writeOldest();
    const bytes = Buffer.concat([Uint8Array.from(LAST_BLOCK)], LAST_BLOCK.length + TRAILER_BYTES);
    bytes.writeUInt32LE(this.length >>> 0, bytes.writeUInt32LE(this.checksum, LAST_BLOCK.length));
    await this.target.write({ bytes });
    await this.target.end(done);
  }

  abort(error?: unknown): void {
    this.target.abort(error);
  }

  private compressGathered(): void {
    if (this.gathered.length === 0) return;
    const batch = deflateLater(joinChunks(this.gathered));
    // Its failure is reported when it is awaited.
    batch.catch(() => undefined);
    this.batches.push(batch);
    this.gathered = [];
    this.gatheredBytes = 0;
  }

  private async writeOldest(): Promise<void> {
    const { bytes, plain } = await this.batches.shift()!;
    if (plain) {
      this.checksum = combineChecksums(this.checksum, plain.checksum, plain.length);
      this.length += plain.length;
    }
    await this.target.write({ bytes });
  }
}
