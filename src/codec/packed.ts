// The forms in which values cross. Jobs are stored in Redis in these forms, and machines of different versions read
// each other's, so no field may be renamed or moved. A new field must be one that an older reader can ignore.

/**
 * Some values, as plain data that `postMessage` and `v8.serialize` take. In every form, `bytes` is about how many
 * string and binary bytes the values hold, nested ones included. Shared memory counts for none.
 */
export type Packed = PackedNumbers | PackedGraph | PackedRecords | PackedBuffers;

export interface PackedNumbers {
  doubles: ArrayBuffer;
  bytes: number;
}

/**
 * Values of any kind: copies that structured clone is sure to take, and tables of what it would spoil. Structured clone
 * keeps shared references, so a table can point at an object inside `items`.
 */
export interface PackedGraph {
  items: unknown[];
  bytes: number;
  views?: PackedView[];
  /** Only a browser sends these. */
  images?: PackedImage[];
  errors?: PackedError[];
  files?: PackedFile[];
  /** The copies of objects that have no prototype. Structured clone gives each `Object.prototype`. */
  withoutPrototype?: object[];
  /** What the codec's `linker` has noted. Only threads of one process send this. */
  links?: unknown;
}

/**
 * Stands in for a typed array, a DataView or a Buffer. `length` is in the type's own elements. `source` is the buffer
 * that holds the bytes from `offset` on, or the view itself where its memory is shared.
 */
export type PackedView = [type: string, length: number, offset: number, source: ArrayBufferLike | ArrayBufferView];

/** Stands in for an `ImageData`. It has the arguments of the constructor. */
export type PackedImage = [pixels: unknown, width: number, height: number, settings: object];

/** An empty object stands in for the error. `type` names a built-in class, or is '' for a ParallelError. */
export type PackedError = [standIn: object, type: string, properties: PackedProperty[]];
export type PackedProperty = [key: string, value: unknown, enumerable: boolean];

/** A Blob of the same bytes stands in for the File. */
export type PackedFile = [standIn: Blob, name: string, lastModified: number];

/** Records of one shape, as columns. */
export interface PackedRecords {
  /** A `Shape`, as JSON. */
  shape: string;
  count: number;
  /** The numbers, as doubles, then one tag byte for each value. */
  data: ArrayBuffer;
  /** How many doubles `data` begins with. */
  numbers: number;
  /** The short strings, joined. */
  text: string;
  /** The long strings and the bigints. */
  rest: unknown[];
  bytes: number;
}

/** Buffers, one after another. */
export interface PackedBuffers {
  joined: ArrayBuffer;
  lengths: number[];
  bytes: number;
}
