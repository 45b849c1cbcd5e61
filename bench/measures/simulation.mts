// The real engine against simulated workers, in virtual time.
import { build } from 'esbuild';
import { Observable, type Subscriber } from 'rxjs';
import { parallelMap, type Executor } from 'rxjs-parallel';
import type { Job } from '../../dist/esm/core/plan/job.js';
import { projectPath } from '../harness/page.mjs';

/** The package does not export what only executors and sources use, so that is compiled from the source. */
async function internal(file: string) {
  const outfile = projectPath(`out/internal/${file}.mjs`);
  const entryPoints = [projectPath(`src/core/${file}.ts`)];
  await build({ entryPoints, outfile, bundle: true, format: 'esm', platform: 'node', packages: 'external' });
  return import(outfile);
}

const { findDemand }: typeof import('../../dist/esm/core/demand/demand.js') = await internal('demand/demand');
const { makeExecutor }: typeof import('../../dist/esm/core/plan/executor.js') = await internal('plan/executor');

/** How long a message takes to wake the other thread. */
const HOP_MS = 0.02;
/** What the calling thread spends on a slice and on an item, half on sending and half on receiving. */
const CALLER_MS = { slice: 0.05, item: 0.000_04 };

interface Reply {
  readonly at: number;
  readonly job: Job;
  deliver(): void;
}

class SimulatedPool {
  now = 0;
  readonly executor: Executor;
  private readonly replies: Reply[] = [];

  constructor(workers: number, itemMs: number) {
    const freeAt: number[] = new Array(workers).fill(0);
    this.executor = makeExecutor({
      open: (_, client) => ({
        threads: workers,
        depth: 2,
        submit: (job) => {
          this.chargeCaller(job);
          const worker = freeAt.indexOf(Math.min(...freeAt));
          const ms = job.count * itemMs;
          freeAt[worker] = Math.max(freeAt[worker], this.now + HOP_MS) + ms;
          const values = (job.items as unknown[]).slice(job.offset, job.offset + job.count);
          const deliver = () => client.settle(job, { segments: [{ count: job.count, values }], ms, bytes: 0 });
          this.replies.push({ at: freeAt[worker] + HOP_MS, job, deliver });
        },
        close() {},
      }),
      shutDown: async () => {},
    });
  }

  /** Delivers the replies in order of time, until no slice is out. */
  async run(): Promise<void> {
    const { replies } = this;
    while (replies.length > 0) {
      const earliest = replies.reduce((best, { at }, k) => (at < replies[best].at ? k : best), 0);
      const [{ at, job, deliver }] = replies.splice(earliest, 1);
      this.now = Math.max(this.now, at);
      this.chargeCaller(job);
      deliver();
      // The engine may go on in a microtask.
      await undefined;
    }
  }

  private chargeCaller(job: Job): void {
    this.now += (CALLER_MS.slice + job.count * CALLER_MS.item) / 2;
  }
}

/** 0, 1, 2 and so on, on demand. `pull` would wait for the real event loop. */
function countTo(count: number): Observable<number> {
  return new Observable((subscriber) => {
    const demand = findDemand(subscriber as Subscriber<never>);
    let next = 0;
    const emit = (): void => {
      while (demand.open && next < count) subscriber.next(next++);
      if (next < count) demand.wait(emit);
      else subscriber.complete();
    };
    emit();
  });
}

/** The share of the time that `workers` are kept busy by `count` items of `itemMs` each. */
export async function busyShare(workers: number, itemMs: number, count: number): Promise<number> {
  const pool = new SimulatedPool(workers, itemMs);
  let inOrder = 0;
  countTo(count)
    .pipe(parallelMap((item) => item, { executor: pool.executor }))
    .subscribe((item) => {
      if (item === inOrder) inOrder++;
    });
  await pool.run();
  if (inOrder !== count) throw new Error(`the simulation emitted ${inOrder} of ${count} items in order`);
  return (count * itemMs) / (workers * pool.now);
}
