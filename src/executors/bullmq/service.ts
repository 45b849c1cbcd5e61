import { randomUUID } from 'node:crypto';
import type { Executor } from '../../core/jobs/executor.js';
import { threadPool } from '../threads/thread-pool.js';
import { announce, withdraw } from './census.js';
import { Desk } from './desk.js';
import { LocalStream } from './local-stream.js';
import { BEAT_MS, Keys, LEASE_MS, moduleName } from './protocol.js';
import { addressOf, atMost, connect, isRejection, loadPeers, reasonOf, type Connection } from './redis.js';

export interface ServiceOptions {
  /** Of the module to serve. */
  url: string;
  connection: Connection;
  queue: string;
  threads: number;
  /** How many slices it runs at once. */
  concurrency: number;
  log(message: string): void;
}

/**
 * A lost worker's slices are back in the queue within the lock's duration and two checks. Locks can be short because
 * tasks never run on the thread that renews them. The desk, not BullMQ, decides when a slice has stalled too often.
 */
const LOCKS = { lockDuration: 6000, lockRenewTime: 2000, stalledInterval: 1000, maxStalledCount: 1000 };
/** A worker that is told to stop waits this long for a Redis that is down. */
const PARTING_BEATS = 5;

/** Serves a queue until `stopped` resolves, then finishes its slices. Rejects if the module does not load, or Redis turns it away. */
export async function serve(
  { url, connection, queue, threads, concurrency, log }: ServiceOptions,
  stopped: Promise<void>,
): Promise<void> {
  const pool = threadPool({ threads });
  const [peers] = await Promise.all([loadPeers(), preload(pool, url, threads)]);
  const keys = new Keys(queue);
  const id = randomUUID();
  const redis = connect(peers, connection);
  const desk = new Desk(redis, keys, pool, url, concurrency);
  let stopping = false;
  let lastReport = '';
  let turnAway: (error: Error) => void;
  const rejected = new Promise<never>((_, reject) => (turnAway = reject));
  const describe = (error: unknown): string => `Redis at ${addressOf(redis)}: ${reasonOf(redis, error)}`;
  const report = (error: unknown): void => {
    const message = describe(error);
    if (isRejection(error)) turnAway(new Error(message));
    else if (message !== lastReport && !stopping) log((lastReport = message));
  };

  // It takes no slice ahead, which another worker might have begun sooner.
  const worker = new peers.bullmq.Worker(queue, (job) => desk.serve(job), {
    ...LOCKS,
    connection: redis,
    autorun: false,
    concurrency,
    drainDelay: 2,
    runRetryDelay: 500,
    removeOnComplete: { count: 0 },
    removeOnFail: { count: 0 },
  });
  worker
    .on('error', report)
    .on('failed', (job, error) => log(`Job ${JSON.stringify(job?.id)} failed. ${reasonOf(redis, error)}`));
  // Run on a connection whose set-up has failed, BullMQ's loop would spin and never yield.
  const running = worker.waitUntilReady().then(() => worker.run());
  running.catch((error) => stopping || turnAway(new Error(describe(error))));

  let beating = false;
  let silentBeats = 0;
  let giveUp: () => void;
  const hopeless = new Promise<void>((resolve) => (giveUp = resolve));
  const renew = (): Promise<unknown> => Promise.all(keys.bookkeeping.map((key) => redis.pexpire(key, LEASE_MS)));
  const beat = async (): Promise<void> => {
    if (++silentBeats > PARTING_BEATS && stopping) giveUp();
    if (beating) return;
    beating = true;
    await Promise.all([stopping || announce(redis, keys, id, concurrency), desk.sweep(), renew()]).then(
      () => (silentBeats = 0),
      report,
    );
    beating = false;
  };
  const heart = setInterval(beat, BEAT_MS);
  redis.on('error', report).on('ready', () => {
    lastReport = '';
    void beat().then(() =>
      log(`Serving "${moduleName(url)}" on the queue "${queue}" at ${addressOf(redis)}, threads: ${threads}.`),
    );
  });

  try {
    await Promise.race([stopped, rejected]);
    stopping = true;
    log('Finishing its slices.');
    if (redis.status === 'ready' || desk.busy) {
      withdraw(redis, keys, id, concurrency).catch(report);
      await Promise.race([worker.close().then(renew), hopeless]);
    }
  } finally {
    clearInterval(heart);
    if (worker.isRunning()) worker.close(true).catch(() => undefined);
    redis.disconnect();
    await atMost(2 * BEAT_MS, pool.close());
  }
}

/** Loads the module in every thread, so that a broken one stops the worker before it can fail anyone's stream. */
async function preload(pool: Executor, url: string, threads: number): Promise<void> {
  // `then` is never a task, so nothing runs. Only the failure of a module that did not load has a cause.
  const task = { url, name: 'then' };
  const stream = new LocalStream(
    pool,
    { kernel: 'map', task, context: undefined, operands: [], outputCapacity: 1, recovers: false },
    threads,
  );
  const job = { seqnum: 0, start: 0, stride: 1, count: 1, items: [0], offset: 0, itemBytes: 0, whole: false, skip: 0 };
  const load = async (): Promise<void> => {
    const [segment] = (await stream.run({ ...job, budgetMs: Infinity, budgetBytes: Infinity })).segments;
    // A thread that died as it loaded gives no segment. The pool fails the stream if that goes on.
    if (!segment) return load();
    if ('cause' in Object(segment.failure?.error)) throw segment.failure?.error;
  };
  await Promise.all(Array.from({ length: threads }, load)).finally(() => stream.close());
}
