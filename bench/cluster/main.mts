// npm run bench:cluster [-- --check | --write] [--rounds N]: a Redis and two workers of one thread, on this machine.
import { parseArgs } from 'node:util';
import { Redis } from 'ioredis';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { startRedis, startWorker, withCleanUp } from '../../examples/cluster/processes.mjs';
import { CHECK_SETTINGS, DEFAULT_ROUNDS } from '../harness/measure.mjs';
import { readPlace, writePlace } from '../harness/page.mjs';
import { describeMachine, formatRow, formatTable, type Cells } from '../harness/table.mjs';
import { HEAD, MODULES, rows } from './rows.mjs';

const PAGE = 'docs/cluster.md';

const flags = parseArgs({
  options: { rounds: { type: 'string' }, check: { type: 'boolean' }, write: { type: 'boolean' } },
}).values;
const settings = flags.check ? CHECK_SETTINGS : { rounds: Number(flags.rounds ?? DEFAULT_ROUNDS), scale: 1 };
if (!(settings.rounds >= 1)) throw new RangeError(`--rounds expects a number from 1, got "${flags.rounds}".`);
if (flags.write && flags.check) throw new Error('--check measures nothing, so it cannot go with --write.');
// A page with no place for the table fails now, and not after the measuring.
if (flags.write) readPlace(PAGE, 'cluster');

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
    if (flags.write) writePlace(PAGE, 'cluster', `${machine}\n\n${formatTable(HEAD, body)}`);
  } finally {
    redis.disconnect();
    await Promise.all(Object.values(executors).map((executor) => executor.close()));
  }
});
