// The limit: one thread a core, each already holding an equal share of the work, and returning nothing but its last result.
import { once } from 'node:events';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { checkSame } from './measure.mjs';
import tasks from './tasks.cjs';

export function makeLimit(task, items, threads) {
  const shares = Array.from({ length: threads }, () => ({ items: [], cost: 0 }));
  for (const item of items) {
    const lightest = shares.reduce((a, b) => (b.cost < a.cost ? b : a));
    lightest.items.push(item);
    lightest.cost += typeof item === 'number' ? item : 1;
  }
  const lasts = shares.map((share) => tasks[task](share.items.at(-1)));
  const workers = shares.map((share) => {
    const held = typeof items[0] === 'number' ? Float64Array.from(share.items) : share.items;
    return new Worker(new URL(import.meta.url), { workerData: { task, items: held }, execArgv: [] });
  });
  return async () => {
    for (const worker of workers) worker.postMessage('go');
    checkSame(
      'the limit',
      (await Promise.all(workers.map((worker) => once(worker, 'message')))).map(([last]) => last),
      lasts,
    );
  };
}

parentPort?.on('message', () => {
  const { items } = workerData;
  const task = tasks[workerData.task];
  const last = [0.5];
  for (let k = 0; k < items.length; k++) last[0] = task(items[k]);
  parentPort.postMessage(last[0]);
});
