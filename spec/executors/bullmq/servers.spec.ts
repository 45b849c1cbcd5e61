import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { of } from 'rxjs';
import { parallelMap, pull } from '../../../src/index.js';
import {
  adminOf,
  executorFor,
  expectToSurvive,
  freePort,
  gate,
  launchWorker,
  linesOf,
  squareOfThree,
  startRedis,
  startWorker,
  tempFolder,
  WORK,
  work,
} from '../../support/cluster/harness.js';
import { ROOT } from '../../support/program.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';

// Each spec has a Redis of its own and mostly waits, so they run side by side.

const connectionError = (pattern: RegExp) => ({ code: 'ERR_CONNECTION', message: expect.stringMatching(pattern) });

async function expectBothToRefuse(url: string, pattern: RegExp) {
  const worker = launchWorker(WORK, url, 'q');
  expect((await squareOfThree(url)).error).toMatchObject(connectionError(pattern));
  expect(await worker.exited).toBe(1);
  expect(worker.output).toMatch(pattern);
}

it("takes a number from the URL's query, in a client and in a worker", async () => {
  const url = `${(await startRedis()).url}?connectTimeout=5000&keepAlive=1000`;
  await startWorker(WORK, url, 'q');
  expect(await squareOfThree(url)).toEqual({ values: [9] });
});

describe('a server that refuses writes', () => {
  async function runWeighty(settings: string[], context: object) {
    const server = await startRedis(() => settings);
    await startWorker(WORK, server.url, 'q');
    const log = join(tempFolder(), 'log');
    const options = { executor: executorFor(server.url, 'q'), context: { log, ...context } };
    const { error } = await outcomeOf(of(1).pipe(parallelMap(work.weighty, options)));
    expect(await squareOfThree(server.url)).toEqual({ values: [9] });
    return { error, runs: linesOf(log).length };
  }

  it.concurrent('is quoted when it stays full, whether a job runs or waits, and the worker lives on', async () => {
    const server = await startRedis();
    const redis = adminOf(server);
    await startWorker(WORK, server.url, 'q');
    const { context, reached, open, arrivals } = gate();
    const start = () =>
      outcomeOf(of(1).pipe(parallelMap(work.gated, { executor: executorFor(server.url, 'q'), context })));
    const running = start();
    await reached();
    const waiting = start();
    await until(() => redis.llen('bull:q:wait'));
    await redis.config('SET', 'maxmemory', '1');
    open();
    expect((await running).error).toMatchObject(connectionError(/results.*OOM command not allowed/));
    expect((await waiting).error).toMatchObject(connectionError(/OOM command not allowed/));
    expect(arrivals().length).toBeLessThanOrEqual(2);
    await redis.config('SET', 'maxmemory', '0');
    expect(await squareOfThree(server.url)).toEqual({ values: [9] });
  });

  it.concurrent('is quoted for a result above maxmemory, after one run', async () => {
    expect(await runWeighty(['--maxmemory', '8mb'], { resultBytes: 20e6 })).toMatchObject({
      error: connectionError(/results.*OOM command not allowed.*Raise Redis's maxmemory/),
      runs: 1,
    });
  });

  it.concurrent('is quoted for a context above maxmemory', async () => {
    expect(await runWeighty(['--maxmemory', '8mb'], { ballast: Buffer.alloc(20e6) })).toMatchObject({
      error: connectionError(/context.*OOM command not allowed/),
      runs: 0,
    });
  });

  it.concurrent('is named for a result that makes it close the connection', async () => {
    expect(await runWeighty(['--proto-max-bulk-len', '1mb'], { resultBytes: 20e6 })).toMatchObject({
      error: connectionError(/results.*(proto-max-bulk-len|invalid bulk length)/),
      runs: 1,
    });
  });

  it.concurrent('costs nothing if it soon takes them again', async () => {
    const server = await startRedis();
    const redis = adminOf(server);
    await startWorker(WORK, server.url, 'q');
    await expectToSurvive(server.url, async (held) => {
      await redis.config('SET', 'min-replicas-to-write', '1');
      held.open();
      await until(async () => (await redis.info('errorstats')).includes('EXECABORT'));
      await redis.config('SET', 'min-replicas-to-write', '0');
    });
  });
});

describe("another application's queue", () => {
  async function contentsOf(redis: Redis) {
    const keys = (await redis.keys('*')).sort();
    return Promise.all(keys.map(async (key) => [key, await redis.pttl(key), await redis.dumpBuffer(key)]));
  }
  async function finishOneJob(queue: Queue, connection: Redis, removeOnComplete: boolean) {
    await queue.add('mail', { to: 'a' }, { removeOnComplete });
    const worker = new Worker('q', async () => undefined, { connection });
    await new Promise((resolve) => worker.on('completed', resolve));
    await worker.close();
    await connection.del('bull:q:stalled-check');
  }

  it.concurrent.each<[string, (queue: Queue, redis: Redis) => Promise<unknown>]>([
    ['waits', (queue) => queue.add('mail', { to: 'a' })],
    ['is delayed', (queue) => queue.add('mail', null, { delay: 1e6, jobId: 'a_1' })],
    ['has a priority', (queue) => queue.add('mail', { version: 1 }, { priority: 2 })],
    ['is scheduled', (queue) => queue.upsertJobScheduler('daily', { every: 1e8 })],
    ['has completed', (queue, redis) => finishOneJob(queue, redis, false)],
    ['has come and gone', (queue, redis) => finishOneJob(queue, redis, true)],
  ])('is refused and left as it was, where a job %s', async (_, fill) => {
    const server = await startRedis();
    const redis = adminOf(server);
    await fill(new Queue('q', { connection: redis }), redis);
    const before = await contentsOf(redis);
    await expectBothToRefuse(server.url, /the queue "q" belongs to another application/);
    expect(await contentsOf(redis)).toEqual(before);
  });

  it.concurrent('gets back a job that it adds later, and its keys no longer expire', async () => {
    const server = await startRedis();
    const redis = adminOf(server);
    const worker = await startWorker(WORK, server.url, 'q');
    expect(await squareOfThree(server.url)).toEqual({ values: [9] });
    const queue = new Queue('q', { connection: redis });
    await queue.add('mail', { to: 'a' });
    expect(await worker.exited).toBe(1);
    expect(worker.output).toContain('belongs to another application');
    expect((await queue.getWaiting()).map(({ data }) => data)).toEqual([{ to: 'a' }]);
    for (const part of ['wait', 'id', 'meta']) expect(await redis.pttl(`bull:q:${part}`)).toBe(-1);
  });
});

it.concurrent('a node of a Redis Cluster is refused by name', async () => {
  const busPort = await freePort();
  const server = await startRedis(() => ['--cluster-enabled', 'yes', '--cluster-port', `${busPort}`]);
  await adminOf(server).call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
  await expectBothToRefuse(server.url, /node of a Redis Cluster, which is not supported/);
  await expectBothToRefuse(`${server.url}/1`, /Redis Cluster.* is not supported/);
});

describe('an ACL user', () => {
  /** Makes the user as the manual says, and gives the URL that logs in as it. */
  async function startWithUser(...moreRules: string[]) {
    const server = await startRedis();
    const redis = adminOf(server);
    const manual = readFileSync(join(ROOT, 'docs/cluster.md'), 'utf8');
    const rules = /ACL SETUSER ([^`]*)/.exec(manual)![1].replace(/['\\]/g, '').trim().split(/\s+/);
    await redis.call('ACL', 'SETUSER', ...rules, ...moreRules);
    return { redis, url: `redis://${rules[0]}:PASSWORD@127.0.0.1:${server.port}/1` };
  }

  it.concurrent("needs only the manual's rules, also when a worker is lost and a stream is cut short", async () => {
    const { redis, url } = await startWithUser();
    const workers = await Promise.all([1, 2].map(() => startWorker(WORK, url, 'scores')));
    const executor = executorFor(url, 'scores');
    const { context, reached, arrivals, open } = gate(5);
    const done = outcomeOf(pull(upTo(20)).pipe(parallelMap(work.gated, { executor, context, range: 2 })));
    await reached();
    const [killed, survivor] = workers[0].pid === arrivals()[0] ? workers : workers.reverse();
    await killed.stop('SIGKILL');
    await reached(2);
    const waiting = of(1).pipe(parallelMap(work.same, { executor })).subscribe();
    await redis.select(1);
    await until(() => redis.llen('bull:scores:wait'));
    waiting.unsubscribe();
    open();
    expect(await done).toEqual({ values: upTo(20) });
    expect((await outcomeOf(of(1).pipe(parallelMap(work.missing, { executor })))).error.code).toBe('ERR_TASK_LOAD');
    await executor.close();
    await new Queue('scores', { connection: redis }).add('mail', {});
    await survivor.printed('belongs to another application');
    expect(await redis.call('ACL', 'LOG')).toEqual([]);
  });

  it.concurrent.each(['-eval', '-xadd', '-blpop', '-hset'])('is told at once about %s', async (rule) => {
    const { url } = await startWithUser(rule);
    expect((await squareOfThree(url, 'scores')).error).toMatchObject(connectionError(/commands and keys that docs/));
  });
});
