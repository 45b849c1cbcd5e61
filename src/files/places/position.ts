/** Where a line or row begins. */
export interface Position {
  /** Its file's path, its URL or the name of its `File`. Undefined for a source that has no name. */
  file: string | undefined;
  /** From 1. */
  line: number;
}

/** What a file source emits under `positions: true`. */
export interface Positioned<T> extends Position {
  value: T;
}
