/** Some items that are handled together. As chopped, it has `count` items, and `items[k]` is source item `start + k * stride`. */
export interface Slice<T> {
  seqnum: number;
  start: number;
  stride: number;
  count: number;
  items: readonly T[];
}
