// npm run bench:cluster [-- --check | --write] [--rounds N]: a Redis and two workers of one thread, on this machine.
import { Redis } from 'ioredis';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { startRedis, startWorker, withCleanUp } from '../../examples/cluster/processes.mjs';
import { readFlags } from '../harness/flags.mjs';
import { writePlace } from '../harness/page.mjs';
import { describeMachine, formatRow, formatTable, type Cells } from '../harness/table.mjs';
import { scratchPath } from '../inputs/log-files.mjs';
import { FILE_HEAD, FILE_JOBS, measureFileJob } from './file-jobs.mjs';
import { HEAD, MODULES, rows } from './rows.mjs';

const PAGE = 'docs/cluster.md';

const { settings, write } = readFlags(PAGE, 'cluster');

/** Prints each row as it finishes, and gives the table. */
async function measureTable(head: Cells, measures: (() => Promise<Cells>)[]): Promise<string> {
  console.log(`\n${formatTable(head, [])}`);
  const body: Cells[] = [];
  for (const measure of measures) {
    body.push(await measure());
    console.log(formatRow(body.at(-1)!));
  }
  return formatTable(head, body);
}

await withCleanUp(async () => {
  const { url, port } = await startRedis();
  const serve = async (queue: string, module: string, data?: string) => {
    const start = () => startWorker(module, url, queue, ...(data ? ['--data', data] : []));
    await Promise.all([start(), start()]);
    return bullmqExecutor({ connection: url, queue, data });
  };
  const executors = {
    basic: await serve('basic', MODULES.basic),
    logs: await serve('logs', MODULES.logs),
    shared: await serve('shared', MODULES.logs, scratchPath('')),
  };
  const redis = new Redis(url);
  const cluster = { port, redis, executors };
  try {
    const version = /redis_version:(\S+)/.exec(await redis.info('server'))?.[1];
    const machine = `Redis ${version} on ${describeMachine(settings)}`;
    console.log(machine);
    const files = await measureTable(
      FILE_HEAD,
      FILE_JOBS.flatMap((job) =>
        (['logs', 'shared'] as const).map((route) => () => measureFileJob(job, route, cluster, settings)),
      ),
    );
    const slices = await measureTable(
      HEAD,
      rows.map((measure) => () => measure(cluster, settings)),
    );
    if (write) writePlace(PAGE, 'clusterFiles', files);
    if (write) writePlace(PAGE, 'cluster', `${machine}\n\n${slices}`);
  } finally {
    redis.disconnect();
    await Promise.all(Object.values(executors).map((executor) => executor.close()));
  }
});
