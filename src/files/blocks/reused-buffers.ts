import type { Block } from './block.js';

// A new buffer for each read of a large file brings on full collections, which cost more than the reading.

const owners = /* @__PURE__ */ new WeakMap<ArrayBufferLike, ReusedBuffers>();

/** One reader's buffers. Blocks are views of them, so one is used again only once all of its blocks are done with. */
export class ReusedBuffers {
  /**
   * Oldest first. They are held weakly, since a reader whose blocks are never released would otherwise keep them all.
   */
  private readonly inUse: WeakRef<ArrayBufferLike>[] = [];
  private readonly spare: ArrayBufferLike[] = [];

  constructor(private readonly allocate: () => ArrayBufferLike) {}

  take(): ArrayBufferLike {
    const buffer = this.spare.pop() ?? this.allocate();
    owners.set(buffer, this);
    while (this.inUse.length > 0 && !this.inUse[0].deref()) this.inUse.shift();
    this.inUse.push(new WeakRef(buffer));
    return buffer;
  }

  releaseOlderThan(buffer: ArrayBufferLike): void {
    const place = this.inUse.findIndex((entry) => entry.deref() === buffer);
    for (const entry of this.inUse.splice(0, place)) {
      const older = entry.deref();
      if (older) this.spare.push(older);
    }
  }
}

/** Says that nothing will read the blocks that came before this one. */
export function releaseBefore({ data }: Block): void {
  if (ArrayBuffer.isView(data)) owners.get(data.buffer)?.releaseOlderThan(data.buffer);
}
