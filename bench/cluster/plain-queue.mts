// Plain BullMQ at its best: jobs added in bulk, results read from the queue's events, and no thread in between.
import { Queue, QueueEvents } from 'bullmq';
import { launch } from '../../examples/cluster/processes.mjs';
import type { Emit } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';

const JOBS_A_BULK = 1000;
/** BullMQ refuses a job id that is a whole number. */
const ID_PREFIX = 'item';

export async function startPlainQueue(port: number, concurrency: number) {
  const name = `plain-${concurrency}`;
  const connection = { host: '127.0.0.1', port };
  const args = [pathOf('cluster/plain-worker.mjs'), `${port}`, name, `${concurrency}`];
  await Promise.all([launch(process.execPath, args, 'Serving'), launch(process.execPath, args, 'Serving')]);
  const queue = new Queue(name, { connection, streams: { events: { maxLen: 100_000 } } });
  const events = new QueueEvents(name, { connection, lastEventId: '0' });
  await events.waitUntilReady();

  async function run(items: readonly number[], emit: Emit): Promise<void> {
    const results: unknown[] = new Array(items.length);
    let left = items.length;
    const done = new Promise<void>((resolve) => {
      events.removeAllListeners('completed').on('completed', ({ jobId, returnvalue }) => {
        results[Number(jobId.slice(ID_PREFIX.length))] = returnvalue;
        if (--left === 0) resolve();
      });
    });
    const jobs = items.map((item, k) => ({ name: 'spin', data: { item }, opts: { jobId: ID_PREFIX + k } }));
    for (let from = 0; from < jobs.length; from += JOBS_A_BULK) {
      await queue.addBulk(jobs.slice(from, from + JOBS_A_BULK));
    }
    await done;
    for (const result of results) emit(result);
  }
  return { run, close: () => Promise.all([queue.close(), events.close()]) };
}
