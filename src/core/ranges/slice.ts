/** Some items that are handled together. As it was chopped, `items[k]` is source item `start + k * stride`. */
export interface Slice<T> {
  /** The slice's place in the sequence: 0, 1, 2, ... */
  seqnum: number;
  /** The index of its first item in the source. */
  start: number;
  /** How far apart its items are in the source: 1, unless the slice is interleaved. */
  stride: number;
  /** How many items it had when it was chopped. */
  count: number;
  items: readonly T[];
}
