// The limit: one thread a core, each already holding an equal share of the work, and returning only its last result.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { checkSame, fastest, isSame, timed, type Contender } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import type { TaskName } from '../tasks/load.mjs';
import { CALLERS, type Caller } from './callers.mjs';
import { addUp, type KernelName } from './kernels.mjs';
import { THREADS } from './tuned.mjs';

export interface Share {
  readonly task: TaskName;
  readonly kernel: KernelName;
  readonly items: unknown[];
}

export interface ShareReport {
  readonly count: number;
  readonly last: unknown;
}

/** A number is a count of steps, and the work on a string grows with its length. */
function costOf(item: unknown): number {
  if (typeof item === 'number') return item;
  return typeof item === 'string' ? item.length : 1;
}

function divide(items: readonly unknown[]): unknown[][] {
  const shares = Array.from({ length: THREADS }, () => ({ items: [] as unknown[], cost: 0 }));
  for (const item of items) {
    const lightest = shares.reduce((a, b) => (b.cost < a.cost ? b : a));
    lightest.items.push(item);
    lightest.cost += costOf(item);
  }
  return shares.map((share) => share.items);
}

function checkReports(kernel: KernelName, reports: ShareReport[], expected: readonly unknown[]): void {
  const lasts = reports.map(({ last }) => last);
  if (kernel === 'reduce') return checkSame('the limit', [addUp(lasts)], expected);
  checkSame('the limit', [addUp(reports.map(({ count }) => count))], [expected.length]);
  if (!lasts.some((last) => isSame(last, expected.at(-1)))) throw new Error('the limit lacks the last result');
}

/** Also gives the caller that is fastest in a worker. */
export async function startLimit(work: Share, expected: readonly unknown[]): Promise<[Contender, Caller]> {
  const workers = divide(work.items).map(
    (items) => new Worker(pathOf('peers/limit-worker.mjs'), { workerData: { ...work, items }, execArgv: [] }),
  );
  await Promise.all(workers.map((worker) => once(worker, 'message')));

  const time = async (caller: Caller) => {
    const replies = Promise.all(
      workers.map(async (worker): Promise<ShareReport> => (await once(worker, 'message'))[0]),
    );
    const ms = await timed(() => {
      for (const worker of workers) worker.postMessage(caller);
      return replies;
    });
    checkReports(work.kernel, await replies, expected);
    return ms;
  };
  const best = await fastest(CALLERS, time, CALLERS.length);
  return [() => time(best), best];
}
