// What works on Bun and on Deno. It prints the error for a closure.
import { deepStrictEqual, rejects } from 'node:assert';
import { lastValueFrom, toArray, type OperatorFunction } from 'rxjs';
import { parallelMap, parallelReduce, pull, pullCsv, threadPool, workerModule, writeCsv } from 'rxjs-parallel';

const run = <R>(operator: OperatorFunction<number, R>) => lastValueFrom(pull([1, 2, 3]).pipe(operator, toArray()));
const work = workerModule<typeof import('./tasks.ts')>(new URL('./tasks.ts', import.meta.url));
const recover = (error: any) => [error.code];

deepStrictEqual(await run(parallelMap(work.score)), [10, 20, 30]);
deepStrictEqual(await run(parallelMap((x, _index, factor) => x * factor, { context: 2 })), [2, 4, 6]);
deepStrictEqual(await run(parallelMap(async (x) => (await import('tenfold')).tenfold(x))), [10, 20, 30]);
deepStrictEqual(
  await run(
    parallelReduce(
      (sum, x) => sum + x,
      0,
      (left, right) => left + right,
    ),
  ),
  [6],
);
await rejects(run(parallelMap(() => JSON.parse('{'))), { name: 'SyntaxError', itemIndex: 0 });
deepStrictEqual(await run(parallelMap(work.dieAtTwo, { recover })), [1, 'ERR_WORKER_DIED', 3]);

const blockAtTwo = (x: number) => (x === 2 ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000) : x);
deepStrictEqual(await run(parallelMap(blockAtTwo, { timeout: 1000, recover })), [1, 'ERR_TIMEOUT', 3]);

const rows = Array.from({ length: 50_000 }, (_, id) => ({ id: String(id) }));
await lastValueFrom(
  pull(rows).pipe(
    parallelMap((row) => row),
    writeCsv('rows.csv.gz'),
  ),
);
deepStrictEqual(
  await lastValueFrom(
    pullCsv('rows.csv.gz').pipe(
      parallelMap((row) => row),
      toArray(),
    ),
  ),
  rows,
);

// Each of the streams that share a thread has the variables of its own subscription.
const executor = threadPool({ threads: 1 });
const readTenant = parallelMap(() => new Promise(setImmediate).then(() => process.env.TENANT), { executor });
const tenants = ['a', 'b'].map((tenant) => ((process.env.TENANT = tenant), run(readTenant)));
deepStrictEqual((await Promise.all(tenants)).flat().join(''), 'aaabbb');
await executor.close();

const prices = new Map([[1, 5]]);
console.log(await run(parallelMap((x) => prices.get(x))).catch(({ code, message }) => `${code}: ${message}`));
