// The job of `npm start`, on a cluster. Only the executor differs. Here Redis and both workers share one machine.
import { fileURLToPath } from 'node:url';
import { bullmqExecutor } from 'rxjs-parallel/bullmq';
import { runJob } from '../counties/job.mjs';
import { startRedis, startWorker, withCleanUp } from './processes.cjs';

const work = fileURLToPath(new URL('../counties/work.mjs', import.meta.url));

await withCleanUp(async () => {
  const redis = await startRedis();
  await Promise.all([startWorker(work, redis.url, 'counties'), startWorker(work, redis.url, 'counties')]);
  console.log(
    `Two workers of one thread serve the queue "counties" at ${redis.url}. Their start-up is not in the times below.`,
  );

  const executor = bullmqExecutor({ connection: redis.url, queue: 'counties' });
  await runJob({ file: process.argv[2], executor });
  await executor.close();
}).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
