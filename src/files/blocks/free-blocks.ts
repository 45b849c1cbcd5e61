import type { Block } from './block.js';

/**
 * For a Web Worker, whose blocks are its own copies, once their job has ended. Left to the collector, they bring on
 * full collections, which add a quarter to the worker's time.
 */
export function freeBlocks(blocks: readonly Block[]): void {
  for (const { data } of blocks) {
    const { buffer } = data as Uint8Array;
    // Text has no buffer, and one that several blocks share may be freed already. Older browsers lack `transfer`.
    if (buffer?.byteLength) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
  }
}
