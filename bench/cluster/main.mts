// npm run bench:cluster [-- --check | --write] [--rounds N]: a Redis and two workers of one thread, on this machine.
import { Redis } from 'ioredis';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { startRedis, startWorker, withCleanUp } from '../../examples/cluster/processes.mjs';
import { readFlags } from '../harness/flags.mjs';
import { writePlace } from '../harness/page.mjs';
import { describeMachine, formatRow, formatTable, type Cells } from '../harness/table.mjs';
import { HEAD, MODULES, rows } from './rows.mjs';

const PAGE = 'docs/cluster.md';

const { settings, write } = readFlags(PAGE, 'cluster');

await withCleanUp(async () => {
  const { url, port } = await startRedis();
  const serve = async (queue: keyof typeof MODULES) => {
    await Promise.all([startWorker(MODULES[queue], url, queue), startWorker(MODULES[queue], url, queue)]);
    return bullmqExecutor({ connection: url, queue });
  };
  const executors = { basic: await serve('basic'), logs: await serve('logs') };
  const redis = new Redis(url);
  try {
    const version = /redis_version:(\S+)/.exec(await redis.info('server'))?.[1];
    const machine = `Redis ${version} on ${describeMachine(settings)}`;
    console.log(`${machine}\n\n${formatTable(HEAD, [])}`);
    const body: Cells[] = [];
    for (const measure of rows) {
      const cells = await measure({ port, redis, executors }, settings);
      console.log(formatRow(cells));
      body.push(cells);
    }
    if (write) writePlace(PAGE, 'cluster', `${machine}\n\n${formatTable(HEAD, body)}`);
  } finally {
    redis.disconnect();
    await Promise.all(Object.values(executors).map((executor) => executor.close()));
  }
});
