import { markOwnFunctions } from './closure/own-functions.js';
import { checkInteger, checkOptions } from './core/check.js';
import { makeExecutor, type Executor } from './core/plan/executor.js';
import { ClusterBackend } from './executors/bullmq/client/cluster-backend.js';
import { checkConnection } from './executors/bullmq/redis/connection-options.js';
import { checkQueue, Keys } from './executors/bullmq/common/keys.js';
import { SharedFolder } from './executors/bullmq/common/shared-folder.js';

export interface BullmqExecutorOptions {
  /**
   * A `redis://`, `rediss://` or `redis+sentinel://` URL, ioredis's options, or an ioredis client, whose options are
   * copied and which is never used or closed. Required.
   */
  connection: string | object;
  /** The name that the workers were given as `--queue`. No other application may use it. Required. */
  queue: string;
  /**
   * Most slices of a stream that run at once, unless the stream has its own `concurrency`.
   * Default: the threads of the workers that are connected.
   */
  concurrency?: number;
  /**
   * This machine's path of a folder that the workers have too, as their `--data`. They read the files under it
   * themselves. Default: none, so every file goes through Redis.
   */
  data?: string;
}

const OPTION_NAMES = ['connection', 'queue', 'concurrency', 'data'];

/**
 * An executor that runs module tasks on other machines, each running `rxjs-parallel-worker`. It needs the packages
 * `bullmq` and `ioredis`, connects when a stream needs it, and never keeps a process alive while idle.
 *
 * @example
 * // On each machine: rxjs-parallel-worker ./work.js --redis redis://queue.internal --queue scores
 * const executor = bullmqExecutor({ connection: 'redis://queue.internal', queue: 'scores' });
 * pull(items).pipe(parallelMap(work.score, { executor })).subscribe(console.log);
 */
export function bullmqExecutor(options: BullmqExecutorOptions): Executor {
  // A URL in the place of the options must not be quoted.
  if (typeof options === 'string')
    throw new TypeError('bullmqExecutor: options: expected { connection, queue }, got a string');
  const { connection, queue, concurrency, data } = checkOptions('bullmqExecutor', options, OPTION_NAMES);
  const redisOptions = checkConnection('bullmqExecutor: connection', connection);
  const keys = new Keys(checkQueue('bullmqExecutor: queue', queue));
  if (concurrency !== undefined) checkInteger('bullmqExecutor: concurrency', concurrency);
  const folder = data === undefined ? undefined : new SharedFolder('bullmqExecutor: data', data);
  return makeExecutor(new ClusterBackend(redisOptions, keys, concurrency, folder));
}

markOwnFunctions(bullmqExecutor);
