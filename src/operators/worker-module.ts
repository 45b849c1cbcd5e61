import { expected } from '../core/check.js';
import { makeModuleTask, type ModuleRef, type ModuleTask } from '../core/plan/task.js';
import { checkModuleUse } from '../platform/module-use.js';
import { isNextJsAsset, NEXT_JS_REMEDY } from '../platform/next-js.js';

type AnyFunction = (...args: never[]) => unknown;

/** Unlike `Awaited`, this leaves alone a module that exports a function called `then`. */
type Resolved<T> = T extends Promise<infer Value> ? Value : T;

type TaskName<M, K extends keyof M> = K extends 'then' | symbol
  ? never
  : M[K] extends AnyFunction | Promise<AnyFunction>
    ? K
    : never;

type TasksOf<M> = { readonly [K in keyof M as TaskName<M, K>]: ModuleTask<Resolved<M[K]>> } & (M extends AnyFunction
  ? { readonly default: ModuleTask<M> }
  : unknown);

/**
 * The functions that the module `M` exports or promises, as tasks. A CommonJS module that is itself a function has it
 * as `default`.
 */
export type WorkerModule<M> = TasksOf<Resolved<M>>;

/** Only schemes that name a place: a data: or javascript: URL would make code of a string. */
const MODULE_URL = /^(file|https?):\/\//i;
/** A POSIX path, a Windows network path, or a path on a Windows drive. */
const ABSOLUTE_PATH = /^(\/|\\\\|[a-z]:[\\/])/i;

/**
 * Gives the exported functions of a module as tasks. The module loads once in each worker, and not on the calling
 * thread. An export, or `module.exports`, may be a promise, for set-up that has to wait.
 *
 * A script may name its own file, if it starts its streams under `if (isMainThread)`.
 *
 * @param location A URL or an absolute path. For a browser bundler, which has to see the worker being made, it is
 * `() => new Worker(new URL('./work.js', import.meta.url), { type: 'module' })`.
 *
 * @example
 * const work = workerModule<typeof import('./work.js')>(new URL('./work.js', import.meta.url));
 * pull(items).pipe(parallelMap(work.score));
 */
export function workerModule<M = Record<string, (...args: unknown[]) => never>>(
  location: string | { readonly href: string } | (() => object),
): WorkerModule<M> {
  const url = typeof location === 'function' ? '' : urlOf(location);
  const refTo = (name: string): ModuleRef =>
    typeof location === 'function' ? { url, name, spawn: location } : checkedRef(url, name);
  const tasks = new Map<string, unknown>();
  return new Proxy(Object.freeze({}), {
    get(_, name): unknown {
      // With a `then`, the module could not be awaited, or returned from an async function.
      if (typeof name === 'symbol' || name === 'then') return undefined;
      if (!tasks.has(name)) tasks.set(name, makeModuleTask(refTo(name)));
      return tasks.get(name);
    },
  }) as WorkerModule<M>;
}

/** An executor reads `url` as a stream starts. The check waits for that, because a module may name itself unused. */
function checkedRef(url: string, name: string): ModuleRef {
  return {
    name,
    get url(): string {
      checkModuleUse(url);
      return url;
    },
  };
}

function urlOf(location: unknown): string {
  const text = typeof location === 'string' ? location : (location as { href?: unknown } | null | undefined)?.href;
  try {
    if (typeof text === 'string' && MODULE_URL.test(text)) return new URL(text).href;
    if (typeof location === 'string' && ABSOLUTE_PATH.test(location)) return fileUrlOf(location);
  } catch {
    // A malformed URL is refused below.
  }
  if (typeof text === 'string' && isNextJsAsset(text)) throw new TypeError(`workerModule: ${NEXT_JS_REMEDY}`);
  const what = "an absolute path, or a file: or http(s): URL such as new URL('./work.js', import.meta.url)";
  throw expected('workerModule', what, typeof text === 'string' ? text : location);
}

/** Node's `pathToFileURL` is not used, because this file also runs in browsers. */
function fileUrlOf(path: string): string {
  const urlPath = path.startsWith('/') ? path.replace(/^\/+/, '/') : urlPathOnWindows(path);
  // A backslash that is left is part of a POSIX name.
  const escaped = urlPath.replace(/[%#?\\\s]/g, encodeURIComponent);
  const namesServer = escaped.startsWith('//');
  return new URL(namesServer ? `file:${escaped}` : `file://${escaped}`).href;
}

/** `C:\a` and `\\?\C:\a` give `/C:/a`. `\\server\a` and `\\?\UNC\server\a` give `//server/a`. */
function urlPathOnWindows(path: string): string {
  const withoutPrefix = path
    .replace(/\\/g, '/')
    .replace(/^\/\/\?\/UNC/, '/')
    .replace(/^\/\/\?\//, '');
  return withoutPrefix.startsWith('/') ? withoutPrefix : `/${withoutPrefix}`;
}
