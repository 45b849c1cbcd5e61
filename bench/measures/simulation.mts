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

/** In milliseconds. */
export interface Costs {
  /** How long a message takes to reach the other side. */
  readonly hop: number;
  /** What the calling thread spends on a slice and on an item, half on sending and half on receiving. */
  readonly slice: number;
  readonly item: number;
  /** What a server between the two spends on an item, where there is one. */
  readonly relay: number;
  /** How long the executor wants a slice to run. */
  readonly target?: number;
}

const THREAD_COSTS: Costs = { hop: 0.02, slice: 0.05, item: 0.000_04, relay: 0 };

interface Reply {
  readonly at: number;
  readonly job: Job;
  deliver(): void;
}

class SimulatedPool {
  now = 0;
  readonly executor: Executor;
  private readonly replies: Reply[] = [];

  constructor(
    workers: number,
    itemMs: number,
    private readonly costs: Costs,
  ) {
    let relayedAt = 0;
    const freeAt: number[] = new Array(workers).fill(0);
    this.executor = makeExecutor({
      open: (_, client) => ({
        threads: workers,
        depth: 2,
        targetMs: costs.target,
        submit: (job) => {
          this.chargeCaller(job);
          const worker = freeAt.indexOf(Math.min(...freeAt));
          const ms = job.count * itemMs;
          relayedAt = Math.max(relayedAt, this.now) + job.count * costs.relay;
          freeAt[worker] = Math.max(freeAt[worker], relayedAt + costs.hop) + ms;
          const values = (job.items as unknown[]).slice(job.offset, job.offset + job.count);
          const deliver = () => client.settle(job, { segments: [{ count: job.count, values }], ms, bytes: 0 });
          this.replies.push({ at: freeAt[worker] + costs.hop, job, deliver });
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
    this.now += (this.costs.slice + job.count * this.costs.item) / 2;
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
export async function busyShare(workers: number, itemMs: number, count: number, costs = THREAD_COSTS): Promise<number> {
  const pool = new SimulatedPool(workers, itemMs, costs);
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
