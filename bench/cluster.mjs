// Two workers of one thread and a Redis, all on this machine, beside a local pool and beside plain BullMQ.
import { cpus } from 'node:os';
import { Queue, QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';
import { parallelMap, pull, threadPool, workerModule } from 'rxjs-parallel';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { launch, startRedis, startWorker, withCleanUp } from '../examples/cluster/processes.cjs';
import { checkSame, finished, interleaved, median, pathOf, speedRatio, timed } from './measure.mjs';
import tasks from './tasks.cjs';

const ROUNDS = Number(process.argv[2] ?? 5);
const TASKS = pathOf('tasks.cjs');
const work = workerModule(TASKS);
const PEER_CONCURRENCIES = [16, 128, 1024];
const PEER_BULK = 1000;

/** `count` items that each take `spin` about `ms`, with what it gives for them. */
function workload(count, ms) {
  const costs = Array.from({ length: 9 }, () => {
    const began = performance.now();
    tasks.spin(1_000_000.5);
    return (performance.now() - began) / 1_000_000;
  });
  const steps = Math.round(ms / Math.min(...costs));
  const items = Array.from({ length: count }, (_, k) => steps + k / count);
  return { items, expected: items.map((item) => tasks.spin(item)) };
}

/** Gives the milliseconds an item. */
async function ours(name, task, { items, expected }, options) {
  const results = [];
  const ms = await timed(() =>
    finished(pull(items).pipe(parallelMap(task, options)), (result) => results.push(result)),
  );
  checkSame(name, results, expected);
  return ms / items.length;
}

/** Plain BullMQ at its best: jobs added in bulk, results read from the queue's events, and no thread in between. */
async function startPeer(port, concurrency) {
  const name = `plain-${concurrency}`;
  const connection = { host: '127.0.0.1', port };
  const start = () =>
    launch(process.execPath, [pathOf('cluster-peer.cjs'), `${port}`, name, `${concurrency}`]).printed('Serving');
  await Promise.all([start(), start()]);
  const queue = new Queue(name, { connection, streams: { events: { maxLen: 100_000 } } });
  const events = new QueueEvents(name, { connection, lastEventId: '0' });
  await events.waitUntilReady();
  const run = async ({ items, expected }) => {
    const results = Array(items.length);
    let left = items.length;
    const done = new Promise((resolve) =>
      events.removeAllListeners('completed').on('completed', ({ jobId, returnvalue }) => {
        results[jobId.slice(1)] = returnvalue;
        if (--left === 0) resolve();
      }),
    );
    const ms = await timed(async () => {
      const jobs = items.map((item, k) => ({ name: 'spin', data: { item }, opts: { jobId: `i${k}` } }));
      for (let from = 0; from < jobs.length; from += PEER_BULK) await queue.addBulk(jobs.slice(from, from + PEER_BULK));
      await done;
    });
    checkSame(name, results, expected);
    return ms / items.length;
  };
  return { run, close: () => Promise.all([queue.close(), events.close()]) };
}

/** The processor time, in µs, that one slice of `size` items costs this process and Redis. */
async function sliceCost(executor, redis, slices, size, itemAt) {
  const items = Array.from({ length: slices * size }, (_, k) => itemAt(k));
  const clocks = async () => {
    const info = await redis.info('cpu');
    const { user, system } = process.cpuUsage();
    return [
      user + system,
      [...info.matchAll(/used_cpu_(?:sys|user):([\d.]+)/g)].reduce((sum, [, seconds]) => sum + seconds * 1e6, 0),
    ];
  };
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const results = [];
    const before = await clocks();
    await finished(pull(items).pipe(parallelMap(work.identity, { executor, range: size })), (result) =>
      results.push(result),
    );
    rounds.push((await clocks()).map((after, k) => (after - before[k]) / slices));
    checkSame('the cluster', results, items);
  }
  return [0, 1].map((k) => median(rounds.map((round) => round[k])));
}

const rate = (times) => `${Math.round(1000 / median(times)).toLocaleString('en')} items/s`;
const verdict = (ratio, target) => `${ratio.toFixed(2)} (target ${target}: ${ratio >= target ? 'met' : 'MISSED'})`;

await withCleanUp(async () => {
  const { url, port } = await startRedis();
  await Promise.all([startWorker(TASKS, url, 'bench'), startWorker(TASKS, url, 'bench')]);
  const cluster = bullmqExecutor({ connection: url, queue: 'bench' });
  const pool = threadPool({ threads: 2 });
  const redis = new Redis(url);
  const version = /redis_version:(\S+)/.exec(await redis.info('server'))[1];
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, Redis ${version}, medians of ${ROUNDS} rounds\n`,
  );

  const dear = workload(4000, 1);
  const both = {
    cluster: () => ours('the cluster', work.spin, dear, { executor: cluster }),
    pool: () => ours('the pool', work.spin, dear, { executor: pool }),
  };
  await interleaved(both, 1);
  const dearTimes = await interleaved(both, ROUNDS);
  console.log(`1 ms items: cluster ${rate(dearTimes.cluster)}, local pool ${rate(dearTimes.pool)}`);
  console.log(`  cluster ÷ pool ${verdict(speedRatio(dearTimes, 'cluster', 'pool'), 0.85)}`);

  // A job for each item is so much slower that it gets fewer items. Rates are compared.
  const cheap = workload(200_000, 0.01);
  const few = { items: cheap.items.slice(0, 5000), expected: cheap.expected.slice(0, 5000) };
  const peers = await Promise.all(PEER_CONCURRENCIES.map((concurrency) => startPeer(port, concurrency)));
  const all = { cluster: () => ours('the cluster', work.spin, cheap, { executor: cluster }) };
  PEER_CONCURRENCIES.forEach((concurrency, k) => (all[concurrency] = () => peers[k].run(few)));
  await interleaved(all, 1);
  const cheapTimes = await interleaved(all, ROUNDS);
  await Promise.all(peers.map(({ close }) => close()));
  const [best] = PEER_CONCURRENCIES.toSorted((a, b) => median(cheapTimes[a]) - median(cheapTimes[b]));
  console.log(
    `10 µs items: cluster ${rate(cheapTimes.cluster)}, one job an item ${rate(cheapTimes[best])} (best at concurrency ${best})`,
  );
  console.log(`  cluster ÷ one job an item ${verdict(speedRatio(cheapTimes, 'cluster', best), 10)}`);

  console.log(
    '\nProcessor time of a slice, and the threads that each side could feed with slices of 100 ms (an estimate):',
  );
  for (const [label, ...shape] of [
    ['50 numbers', 2000, 50, (k) => k + 0.5],
    ['5,000 numbers', 300, 5000, (k) => k + 0.5],
    ['1,000 lines of 100 characters', 200, 1000, (k) => Buffer.from(`${k}`.padEnd(100, '-')).toString()],
  ]) {
    const [client, server] = (await sliceCost(cluster, redis, ...shape)).map(
      (us) => `${us.toFixed(0)} µs (${Math.floor(100_000 / us)} threads)`,
    );
    console.log(`  ${label}: client ${client}, Redis ${server}`);
  }
  redis.disconnect();
  await Promise.all([cluster.close(), pool.close()]);
});
