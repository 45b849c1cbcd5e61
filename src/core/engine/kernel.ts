import type { Job, KernelName, Segment } from '../plan/job.js';

/** All in which the parallel operators differ on the calling thread. */
export interface Kernel {
  readonly name: KernelName;
  readonly operands?: readonly unknown[];
  /** Turns what the worker sent for the items of `job` into what is emitted. It may cut the segment at a failure. */
  collect?(job: Job, segment: Segment): Segment[];
  /** The same for what `recover` gave. */
  recovered?(values: readonly unknown[], index: number): readonly unknown[];
  /** A segment's turn has come. This is called once for each, in order, before any of its values is emitted. */
  reached?(job: Job, segment: Segment): void;
  /** The error to end on, in place of one from an item or from the source. */
  explain?(error: unknown): unknown;
}
