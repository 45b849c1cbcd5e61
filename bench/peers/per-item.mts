// The usual ways of sending one item at a time to a pool, and taking the results in order.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { pMapIterable } from 'p-map';
import { from, type Observable, type OperatorFunction } from 'rxjs';
import { Tinypool } from 'tinypool';
import workerpool from 'workerpool';
import { subscribing, type Run } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { makePiscina, THREADS } from './tuned.mjs';

const { concatMapEager } = createRequire(import.meta.url)('rxjs-etc/operators') as {
  concatMapEager(project: (item: unknown) => Observable<unknown>, limit: number): OperatorFunction<unknown, unknown>;
};

const concurrency = 16 * THREADS;

function iterating(open: () => AsyncIterable<unknown>): Run {
  return async (emit) => {
    for await (const result of open()) emit(result);
  };
}

/** `name` is an export of tasks/basic. */
export function perItemPeers(name: string, items: unknown[]): Record<string, Run> {
  const filename = pathOf('tasks/basic.mjs');
  const piscina = makePiscina(filename, 'ahead');
  const tinypool = new Tinypool({ filename, minThreads: THREADS, maxThreads: THREADS });
  const pool = workerpool.pool(pathOf('peers/workerpool-worker.mjs'), {
    minWorkers: THREADS,
    maxWorkers: THREADS,
    workerType: 'thread',
  });
  const onPiscina = (item: unknown) => piscina.run(item, { name });
  return {
    concatMapEager: subscribing(from(items).pipe(concatMapEager((item) => from(onPiscina(item)), concurrency))),
    readableMap: iterating(() => Readable.from(items).map(onPiscina, { concurrency })),
    tinypool: iterating(() => pMapIterable(items, (item) => tinypool.run(item, { name }), { concurrency })),
    workerpool: iterating(() => pMapIterable(items, (item) => pool.exec(name, [item]), { concurrency })),
  };
}
