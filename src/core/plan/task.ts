import { expected } from '../check.js';

/** Any task, as the engine and the workers see it. */
export type TaskFunction = (...args: unknown[]) => unknown;

/** An export of a module. `url` is absolute. */
export interface ModuleRef {
  readonly url: string;
  readonly name: string;
  /** Starts a Web Worker that serves the module, where a bundler has to see `new Worker(...)`. */
  readonly spawn?: () => unknown;
}

/** A task of the library's own. A Node worker has it under its name, and a Web Worker is sent its `script`. */
export interface BuiltInRef {
  readonly builtIn: string;
  readonly script?: string;
  /** For a writer's step: the URL of the module task that it follows, if it follows one. */
  readonly follows?: string;
}

export type TaskRef = TaskFunction | ModuleRef | BuiltInRef;

declare const opaque: unique symbol;

/** An exported function of a worker module, with the type `F`. Only `workerModule` makes one. */
export interface ModuleTask<F> {
  readonly [opaque]: F;
}

/** The user's function in a form that a worker can load: a function, or an export of a module. */
export type Task<F> = F | ModuleTask<F>;

/** The function of a task, or of each in a union of tasks. */
export type FunctionOf<K> = K extends ModuleTask<infer F> ? F : K;
export type ResultOf<K> = FunctionOf<K> extends (...args: never) => infer R ? Awaited<R> : never;
/** What satisfies the third parameter of each task in a union. */
export type ContextOf<K> = [FunctionOf<K>] extends [
  (value: never, index: never, context: infer C, ...rest: never) => unknown,
]
  ? C
  : never;

const MODULE = /* @__PURE__ */ Symbol.for('rxjs-parallel.task');

export function makeModuleTask<F>(ref: ModuleRef): ModuleTask<F> {
  return Object.freeze({ [MODULE]: ref }) as unknown as ModuleTask<F>;
}

export function checkTask(name: string, task: unknown): TaskRef {
  if (typeof task === 'function') return task as TaskFunction;
  const ref = (task as { [MODULE]?: ModuleRef } | null | undefined)?.[MODULE];
  // Every property of a whole module is a task, but only under a string key.
  if (!ref) throw expected(name, 'a function, or an export of a workerModule such as work.default', task);
  return ref;
}
