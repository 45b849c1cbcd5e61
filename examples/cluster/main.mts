// The job of `npm start`, on a cluster, which takes a module task. Here Redis and both workers share one machine.
import { fileURLToPath } from 'node:url';
import { map } from 'rxjs';
import { parallelMap, workerModule } from 'rxjs-parallel';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { runCommand } from '../counties/command.mjs';
import { compare } from '../counties/job.mjs';
import { countyOfRow } from '../counties/work.mjs';
import { startRedis, startWorker, withCleanUp } from './processes.mjs';

const workFile = fileURLToPath(new URL('../counties/work.mjs', import.meta.url));
const work = workerModule<typeof import('../counties/work.mjs')>(workFile);

await runCommand((places) =>
  withCleanUp(async () => {
    const { columns } = places;
    const redis = await startRedis();
    await Promise.all([startWorker(workFile, redis.url, 'counties'), startWorker(workFile, redis.url, 'counties')]);
    console.log(`Two workers of one thread serve the queue "counties" at ${redis.url}, and have started already.`);

    const executor = bullmqExecutor({ connection: redis.url, queue: 'counties' });
    const parallel = parallelMap(work.countyOfRow, { executor, context: columns });
    try {
      await compare(places, { parallel, serial: map((row, index) => countyOfRow(row, index, columns)) });
    } finally {
      await executor.close();
    }
  }),
);
