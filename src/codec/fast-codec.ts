import type { Copier } from './graph/copier.js';
import type { PackedBuffers, PackedGraph, PackedRecords } from './packed.js';

/** True for an object that a codec's `linker` has to see. */
export type IsLinked = (object: object) => boolean;

/** A faster way for some values to cross. It is passed in, so that browser bundles can leave it out. */
export interface FastCodec<P = PackedRecords | PackedBuffers> {
  /** Set if the values' own buffers and other transferable objects are to be moved, apart from these. */
  readonly movesAllBut?: readonly unknown[];
  /** Gives nothing, and leaves `transfer` alone, unless it can carry every value exactly. */
  pack(values: ArrayLike<unknown>, from: number, to: number, transfer: ArrayBuffer[]): P | undefined;
  unpack(packed: P): unknown[];
  /** True for a value that both threads have, and that crosses as itself. */
  isLinked?(value: unknown): boolean;
  /** For the general way: gives the copier's `link`, which notes its stand-ins in the graph's `links`. */
  linker?(copier: Copier, graph: PackedGraph): Copier['link'];
  /** Gives each of those stand-ins its real value as its copy. */
  unpackLinks?(links: unknown, copier: Copier): void;
}
