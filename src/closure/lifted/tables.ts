import type { Packed } from '../../codec/packed.js';
import type { Settings } from './settings.js';

// What a page and a worker say to each other about lifted tasks. Both go through a stream's tables in order, and list
// the same values for each. A value's place in that list is its position, by which items and results name it.

/** Where a worker keeps the fixed data of all files, in a `Map`, for their modules to read as they load. */
export const FIXED_DATA = 'rxjs-parallel.fixedData';

/** A `Twin`, as the page has found it. It has no digest if it is not compared. */
export interface TwinReport {
  readonly name: string;
  readonly digest?: number;
  readonly settings?: Settings;
}

export interface PackedData {
  readonly names: readonly string[];
  readonly values: Packed;
  readonly digests: readonly number[];
}

/** Loads a module. It lists what that keeps. */
export interface ModuleTable {
  readonly address: string;
  readonly file?: string;
  readonly fixed?: PackedData;
  readonly kept: readonly TwinReport[];
}

/** Makes a task from a module that is loaded. It lists the data, what is remade, and last the task. */
export interface TaskTable {
  readonly address: string;
  readonly data: PackedData;
  readonly remade: readonly TwinReport[];
  /** For the factory of a `perWorker` function: a number which that function always has. */
  readonly serial?: number;
}

export type Table = ModuleTable | TaskTable;

/** What the plugin generates for a task or a class. */
export interface LiftedModule {
  readonly kept: readonly unknown[];
  /** Gives the task, and then what is remade. */
  make(data: readonly unknown[]): unknown[];
}
