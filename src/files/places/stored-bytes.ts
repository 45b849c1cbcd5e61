import { isChunk, isSearch, type Block } from '../blocks/block.js';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunk, Chunks } from '../input/chunks.js';

/** Says how many of an input's bytes, as they are stored, lie before the end of each block. */
export class StoredBytes {
  private stored = 0;
  /** The length of the text that they have given, and of the blocks that have been cut from it. */
  private text = 0;
  private cut = 0;
  /** Stored bytes for each unit of text, as of the last chunk that was used up. Compression makes it an estimate. */
  private ratio?: number;
  private last = 0;

  constructor(private readonly source: ByteSource) {}

  /** All that has been read or cut so far. Ranges move a file's position on without giving chunks. */
  get total(): number {
    return this.source.file?.position.offset || this.stored;
  }

  async *countStored(): Chunks {
    for await (const chunk of this.source.chunks) {
      this.stored += byteLengthOf(chunk);
      yield chunk;
      if (this.text > 0) this.ratio = this.stored / this.text;
    }
  }

  async *countText(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.text += chunk.length;
      yield chunk;
    }
  }

  /** Call it for each block in turn, as soon as that has been cut. */
  upToEndOf({ data }: Block): number {
    if (isChunk(data)) {
      this.cut += data.length;
      const estimate = Math.floor(this.cut * (this.ratio ?? this.stored / this.text));
      this.last = Math.max(this.last, Math.min(estimate, this.total));
    } else if (!isSearch(data)) {
      this.last = this.cut = data.start + data.length;
    }
    return this.last;
  }
}

function byteLengthOf(chunk: Chunk): number {
  return typeof chunk === 'string' ? new TextEncoder().encode(chunk).length : chunk.length;
}
