import { expected } from '../core/check.js';
import { makeModuleTask, type ModuleRef, type ModuleTask } from '../core/jobs/task.js';

type AnyFunction = (...args: never[]) => unknown;

/** The exported functions of the module `M`, as tasks. A CommonJS module that is itself a function has it as `default`. */
export type WorkerModule<M> = {
  readonly [K in keyof M as K extends 'then' | symbol ? never : M[K] extends AnyFunction ? K : never]: ModuleTask<M[K]>;
} & (M extends AnyFunction ? { readonly default: ModuleTask<M> } : unknown);

/**
 * Gives the exported functions of a module as tasks. The module loads once in each worker, never on the calling thread.
 *
 * ```ts
 * const work = workerModule<typeof import('./work.js')>(new URL('./work.js', import.meta.url));
 * pull(items).pipe(parallelMap(work.score));
 * ```
 *
 * @param location A URL or an absolute path. For a browser bundler, which has to see the worker being made, it is
 * `() => new Worker(new URL('./work.js', import.meta.url), { type: 'module' })`.
 */
export function workerModule<M = Record<string, (...args: unknown[]) => never>>(
  location: string | { readonly href: string } | (() => object),
): WorkerModule<M> {
  const place: Omit<ModuleRef, 'name'> =
    typeof location === 'function' ? { url: '', spawn: location } : { url: urlOf(location) };
  const tasks = new Map<string, unknown>();
  return new Proxy(Object.freeze({}), {
    get(_, name): unknown {
      // With a `then`, the module could not be awaited, or returned from an async function.
      if (typeof name === 'symbol' || name === 'then') return undefined;
      if (!tasks.has(name)) tasks.set(name, makeModuleTask({ ...place, name }));
      return tasks.get(name);
    },
  }) as WorkerModule<M>;
}

function urlOf(location: unknown): string {
  const text = typeof location === 'string' ? location : (location as { href?: unknown } | null | undefined)?.href;
  try {
    // Only schemes that name a place: a data: or javascript: URL would make code of a string.
    if (typeof text === 'string' && /^(file|https?):\/\//i.test(text)) return new URL(text).href;
    if (typeof location === 'string' && /^(\/|\\\\|[a-z]:[\\/])/i.test(location)) return fileUrlOf(location);
  } catch {
    // A malformed URL is refused below.
  }
  const what = "an absolute path, or a file: or http(s): URL such as new URL('./work.js', import.meta.url)";
  throw expected('workerModule', what, typeof text === 'string' ? text : location);
}

function fileUrlOf(path: string): string {
  // In a POSIX path, a backslash is part of a name.
  const slashed = path.startsWith('/')
    ? path.replace(/^\/+/, '/')
    : path.replace(/\\/g, '/').replace(/^\/\/\?\/(UNC)?/, (_, unc) => (unc ? '/' : ''));
  const escaped = slashed.replace(/[%#?\\\s]/g, encodeURIComponent);
  return new URL(`file:${escaped.startsWith('//') ? '' : escaped.startsWith('/') ? '//' : '///'}${escaped}`).href;
}
