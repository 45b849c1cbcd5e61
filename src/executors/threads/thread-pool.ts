import { checkInteger, checkOptions, expected } from '../../core/check.js';
import { makeExecutor, type Executor } from '../../core/jobs/executor.js';
import { cores } from '../../platform/cores.js';
import { threadBackend } from './backend.js';

/** All but `threads` are those of Node's `Worker`, and mean nothing in a browser. */
export interface ThreadPoolOptions {
  /** Default: the cores that the process may use. */
  threads?: number;
  resourceLimits?: {
    maxOldGenerationSizeMb?: number;
    maxYoungGenerationSizeMb?: number;
    codeRangeSizeMb?: number;
    stackSizeMb?: number;
  };
  /** Default: the process's own loader and module flags. */
  execArgv?: string[];
  env?: Record<string, string | undefined>;
}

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
  const { threads = cores(), ...rest } = checkOptions('threadPool', options, [
    'threads',
    'resourceLimits',
    'execArgv',
    'env',
  ]);
  const { resourceLimits, execArgv, env } = rest;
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
  if (env !== undefined && (typeof env !== 'object' || env === null || Array.isArray(env)))
    throw expected('threadPool: env', 'an object', env);
  return makeExecutor(threadBackend(threads, rest));
}
