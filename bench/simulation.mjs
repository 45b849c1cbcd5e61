// The real engine against simulated workers, in virtual time. What only executors may use comes from the
// browser build, which keeps its files apart.
import { Observable } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { findDemand } from '../dist/browser/core/demand/demand.js';
import { makeExecutor } from '../dist/browser/core/jobs/executor.js';

/** How long a message takes to wake the other thread. */
const HOP_MS = 0.02;

/** The share of the time that `workers` are kept busy, where the calling thread spends `sliceMs` a slice and `itemMs` an item. */
export async function simulate({ workers, costMs, sliceMs, itemMs, count }) {
  const freeAt = new Array(workers).fill(0);
  const arrivals = [];
  let now = 0;
  const spend = (job) => (now += (sliceMs + job.count * itemMs) / 2);
  const executor = makeExecutor({
    open: (_, client) => ({
      threads: workers,
      depth: 2,
      submit(job) {
        const worker = freeAt.indexOf(Math.min(...freeAt));
        const ms = job.count * costMs;
        freeAt[worker] = Math.max(freeAt[worker], spend(job) + HOP_MS) + ms;
        const segments = [{ count: job.count, values: job.items.slice(job.offset, job.offset + job.count) }];
        arrivals.push({
          at: freeAt[worker] + HOP_MS,
          job,
          deliver: () => client.settle(job, { segments, ms, bytes: 0 }),
        });
      },
      close() {},
    }),
    shutDown: async () => {},
  });
  // `pull` would wait for the real event loop.
  const source = new Observable((subscriber) => {
    const demand = findDemand(subscriber);
    let next = 0;
    (function emit() {
      while (demand.open && next < count) subscriber.next(next++);
      if (next < count) demand.wait(emit);
      else subscriber.complete();
    })();
  });

  let inOrder = 0;
  source
    .pipe(parallelMap((item) => item, { executor }))
    .subscribe((item) => void (inOrder += Number(item === inOrder)));
  while (arrivals.length > 0) {
    const earliest = arrivals.reduce((best, { at }, k) => (at < arrivals[best].at ? k : best), 0);
    const [{ at, job, deliver }] = arrivals.splice(earliest, 1);
    now = Math.max(now, at);
    spend(job);
    deliver();
    await undefined;
  }
  if (inOrder !== count) throw new Error(`the simulation emitted ${inOrder} of ${count} items in order`);
  return (count * costMs) / (workers * now);
}
