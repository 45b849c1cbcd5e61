import { checkInteger, checkMs, checkOptions, expected } from '../../core/check.js';
import { makeExecutor, type Executor } from '../../core/plan/executor.js';
import { cores } from '../../platform/cores.js';
import { threadBackend } from './backend.js';

/** A browser takes `threads` and `idleTimeout`. The others are those of Node's `Worker`. */
export interface ThreadPoolOptions {
  /** Default: the cores that the process may use. */
  threads?: number;
  /** Milliseconds after which a thread with no stream is released, until a stream needs it again. Default: never. */
  idleTimeout?: number;
  /** Default: Node's own limits. */
  resourceLimits?: {
    maxOldGenerationSizeMb?: number;
    maxYoungGenerationSizeMb?: number;
    codeRangeSizeMb?: number;
    stackSizeMb?: number;
  };
  /** Default: the process's own flags, as for a plain `Worker`. */
  execArgv?: string[];
  /** The threads' `process.env`, or `SHARE_ENV` of `node:worker_threads`. Default: a copy, renewed for each stream. */
  env?: Record<string, string | undefined> | symbol;
}

const OPTIONS = ['threads', 'idleTimeout', 'resourceLimits', 'execArgv', 'env'];
const MAX_THREADS = 1024;
const RESOURCE_LIMITS = ['maxOldGenerationSizeMb', 'maxYoungGenerationSizeMb', 'codeRangeSizeMb', 'stackSizeMb'];

/**
 * An executor with threads of its own: piscina in Node, Web Workers in a browser. They start when they are first
 * needed, and never keep a process alive while idle.
 *
 * @example
 * await using pool = threadPool({ threads: 4 });
 * await lastValueFrom(pull(items).pipe(parallelMap(task, { executor: pool })));
 */
export function threadPool(options?: ThreadPoolOptions): Executor {
  const { threads = cores(), idleTimeout = Infinity, ...workerOptions } = checkOptions('threadPool', options, OPTIONS);
  const { resourceLimits, execArgv, env } = workerOptions;
  if (idleTimeout !== Infinity) checkMs('threadPool: idleTimeout', idleTimeout, true);
  checkInteger('threadPool: threads', threads, 1, MAX_THREADS);
  for (const [key, megabytes] of Object.entries(
    checkOptions('threadPool: resourceLimits', resourceLimits, RESOURCE_LIMITS),
  )) {
    if (megabytes === undefined || (typeof megabytes === 'number' && megabytes > 0)) continue;
    throw expected(
      `threadPool: ${key}`,
      'a number above 0',
      megabytes,
      typeof megabytes === 'number' ? RangeError : TypeError,
    );
  }
  if (execArgv !== undefined && !(Array.isArray(execArgv) && execArgv.every((flag) => typeof flag === 'string'))) {
    throw expected('threadPool: execArgv', 'an array of strings', execArgv);
  }
  const isVariables = typeof env === 'object' && env !== null && !Array.isArray(env);
  if (env !== undefined && !isVariables && env !== Symbol.for('nodejs.worker_threads.SHARE_ENV')) {
    throw expected('threadPool: env', 'an object or SHARE_ENV', env);
  }
  return makeExecutor(threadBackend({ threads, idleTimeout }, workerOptions));
}
