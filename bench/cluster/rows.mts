import type { Redis } from 'ioredis';
import { parallelMap, pull, threadPool, workerModule } from 'rxjs-parallel';
import type { Executor } from 'rxjs-parallel';
import { checked, fastest, interleaved, median, scaled, speedRatio } from '../harness/measure.mjs';
import { subscribing, warmRounds, type Contender, type Run, type Settings } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { ratio, whole, type Cells } from '../harness/table.mjs';
import { numbers } from '../inputs/generated.mjs';
import { spin } from '../tasks/basic.mjs';
import { startPlainQueue } from './plain-queue.mjs';
import { withProcessorTime } from './processor-time.mjs';

export const MODULES = { basic: pathOf('tasks/basic.mjs'), logs: pathOf('tasks/logs.mjs') };
const basic = workerModule<typeof import('../tasks/basic.mjs')>(MODULES.basic);

/** A Redis, and a queue with two workers for each of the modules. `shared` is `logs` with a shared folder. */
export interface Cluster {
  readonly port: number;
  readonly redis: Redis;
  readonly executors: Record<keyof typeof MODULES | 'shared', Executor>;
}

type ClusterRow = (cluster: Cluster, settings: Settings) => Promise<Cells>;

/** A contender that gives the milliseconds an item, so that it can be set beside one with fewer items. */
function spinning(name: string, items: readonly number[], run: Run): Contender {
  const time = checked(name, items.map(spin), run);
  return async () => (await time()) / items.length;
}

function spinningOn(name: string, items: readonly number[], executor: Executor): Contender {
  return spinning(name, items, subscribing(pull(items).pipe(parallelMap(basic.spin, { executor }))));
}

const rate = (itemMs: number[]): string => `${whole(1000 / median(itemMs))} items/s`;

const besidePool: ClusterRow = async ({ executors }, settings) => {
  const items = numbers(scaled(4000, settings), 1000);
  const executor = threadPool({ threads: 2 });
  const cluster = spinningOn('the cluster', items, executors.basic);
  const times = await warmRounds({ cluster, pool: spinningOn('the pool', items, executor) }, settings);
  await executor.close();
  const result = `${ratio(speedRatio(times, 'cluster', 'pool'))} (${rate(times.cluster)})`;
  return ['1 ms items, cluster ÷ a local pool of two threads', result, ''];
};

const PLAIN_CONCURRENCIES = [16, 128, 1024];

const besidePlainQueue: ClusterRow = async ({ port, executors }, settings) => {
  const items = numbers(scaled(200_000, settings), 10);
  // A job for each item is so much slower that it gets fewer items.
  const few = items.slice(0, scaled(5000, settings));
  const queues = await Promise.all(PLAIN_CONCURRENCIES.map((concurrency) => startPlainQueue(port, concurrency)));
  try {
    const peers = queues.map((queue) => spinning('plain BullMQ', few, (emit) => queue.run(few, emit)));
    const plain = await fastest(peers, async (peer) => peer(), peers.length);
    const times = await warmRounds({ cluster: spinningOn('the cluster', items, executors.basic), plain }, settings);
    const result = `${ratio(speedRatio(times, 'cluster', 'plain'))} (${rate(times.cluster)})`;
    return ['10 µs items, cluster ÷ one BullMQ job an item at its best', result, ''];
  } finally {
    await Promise.all(queues.map((queue) => queue.close()));
  }
};

const fed = (client: number, server: number): string => `client ${Math.floor(client)}, Redis ${Math.floor(server)}`;

/** How long `rangeAuto` lets a slice run on a cluster. */
export const SLICE_MS = 100;

function sliceCost(title: string, slices: number, range: number, itemAt: (k: number) => unknown): ClusterRow {
  return async ({ redis, executors }, settings) => {
    const count = scaled(slices, settings);
    const items = Array.from({ length: count * range }, (_, k) => itemAt(k));
    const results = pull(items).pipe(parallelMap(basic.identity, { executor: executors.basic, range }));
    const { contender, used } = withProcessorTime(redis, items, subscribing(results));
    await interleaved({ contender }, settings.rounds);
    const [client, server] = [used.client, used.server].map((all) => median(all) / count);
    const result = `client ${client.toFixed(2)} ms, Redis ${server.toFixed(2)} ms`;
    return [`A slice of ${title}`, result, fed(SLICE_MS / client, SLICE_MS / server)];
  };
}

export const HEAD = ['Measured', 'Result', 'Threads fed (an estimate)'];

export const rows: ClusterRow[] = [
  besidePool,
  besidePlainQueue,
  sliceCost('50 numbers', 1000, 50, (k) => k + 0.5),
  sliceCost('5,000 numbers', 200, 5000, (k) => k + 0.5),
  sliceCost('1,000 lines of 100 characters', 200, 1000, (k) => Buffer.from(`${k}`.padEnd(100, '-')).toString()),
];
