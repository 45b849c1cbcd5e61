import { ParallelError } from '../../codec/parallel-error.js';
import type { TaskFunction } from '../../core/plan/task.js';

// The bundler plugin *lifts* a task: it copies the task's code into a module for the workers, and puts a call of `lift`
// around the original. This file has what that call is given.

/** The keys that code uses of a value, each with those that it uses of the key's value. Absent for a whole value. */
export type Members = readonly (readonly [key: string, members?: Members])[];

/** A variable whose value goes to the workers as data. */
export interface Capture {
  readonly name: string;
  readonly read: () => unknown;
  readonly members?: Members;
  /** True if it is used to make the task, as in `convertTo(currency)`, so that later values do not count. */
  readonly isReadAtOnce?: boolean;
}

/** A variable whose value a worker makes for itself. */
export interface Twin {
  readonly name: string;
  readonly read: () => unknown;
  /** A package may change its own values, so they are not compared. */
  readonly isOfPackage?: boolean;
}

/** What a task uses. The plugin lists what is at the top level of its file, and `lift` puts the locals before that. */
export interface Site {
  /** By this a worker loads the task's module. */
  readonly address: string;
  /** Tells the file's variables from those of other files. */
  readonly file: string;
  /** The data that the module needs as it loads. */
  readonly fixed: readonly Capture[];
  /** The data that is given to the module for each stream. */
  readonly data: readonly Capture[];
  /** What the module makes once, and what it makes for each stream. */
  readonly kept: readonly Twin[];
  readonly remade: readonly Twin[];
  /** The classes that the file names. Each has a module, which is loaded only if an instance has to cross. */
  readonly classes: readonly { readonly address: string; readonly read: () => unknown }[];
}

export interface Lifted {
  readonly task: TaskFunction;
  readonly site: Site;
}

const liftedTasks = new WeakMap<object, Lifted>();

/** Gives a function that calls `task`, and that stands for the task's module. A module task is given back as it is. */
export function lift(task: unknown, site: Site, locals: readonly Capture[], localClasses: readonly Twin[]): unknown {
  if (typeof task !== 'function') return task;
  const lifted = (...values: unknown[]): unknown => task(...values);
  const settled = (capture: Capture): Capture => {
    const value = capture.isReadAtOnce && readCapture(capture);
    return capture.isReadAtOnce ? { name: capture.name, read: () => value } : capture;
  };
  const data = [...locals, ...site.data].map(settled);
  const remade = [...localClasses, ...site.remade];
  liftedTasks.set(lifted, { task: task as TaskFunction, site: { ...site, data, remade } });
  return lifted;
}

export function liftedOf(value: unknown): Lifted | undefined {
  return liftedTasks.get(value as object);
}

/** The module has the methods of the class in which the task is written. This throws if a subclass has another. */
export function checkMethod(name: string, used: unknown, lifted: unknown): void {
  if (used === lifted) return;
  throw new ParallelError(
    'ERR_NOT_SELF_CONTAINED',
    `The task calls "${name}", which a subclass or other code has replaced. Call a top-level function in its place.`,
  );
}

/** Undefined for a variable that has no value yet, and for a global that the page lacks. */
export function readVariable({ read }: Pick<Twin, 'read'>): unknown {
  try {
    return read();
  } catch (error) {
    if (error instanceof ReferenceError) return undefined;
    throw error;
  }
}

/** The variable's value, or an object with only those of its members that are used. */
export function readCapture(capture: Capture): unknown {
  return pick(readVariable(capture), capture.members);
}

function pick(value: unknown, members?: Members): unknown {
  if (!members || Object(value) !== value || (typeof value === 'function' && members.length === 0)) return value;
  return Object.fromEntries(members.map(([key, inner]) => [key, pick(Reflect.get(value as object, key), inner)]));
}
