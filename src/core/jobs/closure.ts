import type { Packed } from '../../codec/pack.js';

/** A position in `Closure.parts`. */
export type PartId = number;

/** The task is the first part. */
export const TASK_PART: PartId = 0;

/** A task and all that it uses from the code around it, as plain data. */
export interface Closure {
  readonly parts: readonly Part[];
  /** The values of the data parts. They are packed together, so an object that two of them share stays one object. */
  readonly data: Packed;
  /** The parts that workers take from a file of the application's, with all that those parts use. */
  readonly loads: readonly FileExport[];
}

export interface FileExport {
  readonly part: PartId;
  readonly file: string;
  /** How the calling thread has loaded the file. */
  readonly loader: 'require' | 'import';
  /** The keys that lead from the file's exports to the value. */
  readonly path: readonly string[];
}

/** One value of a closure. */
export type Part = PartContent & {
  /** For messages: the names that lead to the value, starting with the task's own, which may be empty. */
  readonly way: readonly string[];
  /** For a value that is no primitive: a number that it has in every closure of the calling thread. */
  readonly identity?: number;
};

export type PartContent =
  | { kind: 'primitive'; value: unknown }
  | { kind: 'symbol'; description?: string; isRegistered: boolean }
  | DataPart
  | ObjectPart
  | FunctionPart
  | LibraryPart
  | UncopyablePart
  | PrototypePart
  | BoundPart
  | { kind: 'require'; file: string }
  | { kind: 'promisified'; original: PartId };

/** A value that holds no code, and is copied as `context` is. */
export interface DataPart {
  kind: 'data';
  /** Its position in `Closure.data`. */
  index: number;
  digest: number;
  /** True if no object occurs twice in it, which makes its digest cheaper. */
  isTree: boolean;
  /** Set if a package exports it. Workers then take the package's own, as long as that holds the same data. */
  library?: LibraryPart;
}

/** A container that holds code, or of which the task reads only some properties. */
export interface ObjectPart {
  kind: 'object';
  shape: 'object' | 'array' | 'map';
  /** Its prototype, where that is not the usual one of its shape. */
  parent?: PartId;
  properties: Property[];
  entries: [key: unknown, value: PartId][];
  /** True if `properties` has only those that the task reads. */
  isPartial: boolean;
}

export interface Property {
  /** A name, or the part that is a symbol. */
  key: string | PartId;
  enumerable: boolean;
  value?: PartId;
  get?: PartId;
  set?: PartId;
}

/** A function or a class of the application's. */
export interface FunctionPart {
  kind: 'function';
  name: string;
  code: FunctionCode;
  origin?: Origin;
  /** The outer variables that it uses. */
  variables: Variable[];
  /** The compiler's helpers that it uses, for which workers have stand-ins. */
  helpers: string[];
  /** The other names that it uses. `exists` tells whether the calling thread has such a global. */
  globals: { name: string; exists: boolean; isAssigned: boolean }[];
  properties: Property[];
  /** What it extends. */
  parent?: PartId;
  prototype?: PartId;
}

/** The `prototype` that comes with the text of `owner`. It lists only the properties that were added or replaced. */
export interface PrototypePart {
  kind: 'prototype';
  owner: PartId;
  parent?: PartId;
  properties: Property[];
}

export interface BoundPart {
  kind: 'bound';
  /** The function on which `bind` was called, and then the arguments of that call. */
  binding: PartId[];
}

export interface Variable {
  name: string;
  value: PartId;
  /** Where the calling thread has it: around the function, on the global object, or as the function's own name. */
  home: 'scope' | 'global' | 'self';
  isAssigned: boolean;
  /** True if a class needs it in order to be defined, as for a computed key. */
  isNeededFirst: boolean;
}

/** These stand in a function's code for what is no variable. The last two are as long as what they replace. */
export const PARENT_CLASS = '$P';
export const DYNAMIC_IMPORT = '$mport';
export const IMPORT_META = '$importMeta';

export interface FunctionCode {
  /** An expression, with the line breaks of the original. */
  text: string;
  /** How many characters have been put before the original's first line. */
  indent: number;
  isStrict: boolean;
  usesThis: boolean;
  usesImport: boolean;
}

/** Where a function is written. Lines and columns count from 0. */
export interface Origin {
  /** A path, or the name of a script that has no file. */
  file: string;
  line: number;
  column: number;
  /** For compiled code: places in the script, in order, each with the `file:line:column` that it was compiled from. */
  sourcePlaces?: [line: number, column: number, source: string][];
}

/** A global, or an export of a built-in or a package, which workers have under the same name. */
export interface LibraryPart {
  kind: 'library';
  /** `module` is a built-in's name for `require`, a file otherwise, and empty for a global. */
  loader: 'global' | 'require' | 'import';
  module: string;
  path: string[];
  /** Why workers cannot use it, unless it comes with a loaded file. */
  refusal?: string;
}

/** Workers can use it only if it comes with a loaded file. */
export interface UncopyablePart {
  kind: 'uncopyable';
  /** The end of the error's message: what the value is, and the remedy. */
  refusal: string;
  /** False where a second one, made by loading its file, could not take its place. */
  isLoadable: boolean;
  /** For an instance of a class of the application's: its prototype, and the digest of its fields. */
  parent?: PartId;
  digest?: number;
}
