import { catchError, concat, concatMap, lastValueFrom, of, Subject, throwError, toArray } from 'rxjs';
import { concatMapEager } from 'rxjs-etc/operators';
import { orderedMergeMap, parallelMap, threadPool } from '../../src/index.js';
import { temporaryProject } from '../worker/load/modules/project';

// Each claim of docs/migrating.md about another tool, run against that tool.

const project = temporaryProject('piscina', 'p-map');

/** Runs a script that prints one JSON value. */
async function resultOf(script: string) {
  const { code, stdout, stderr } = await project.node('--input-type=module', '-e', script);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe('from piscina', () => {
  let outputs;

  beforeAll(async () => {
    project.write('plain.mjs', 'export default (n) => n * 3;');
    project.write('promised.cjs', 'module.exports = new Promise(setImmediate).then(() => (n) => n * 3);');
    project.write('data.cjs', "module.exports = (n) => n * require('piscina').workerData.factor;");
    project.write('context.cjs', 'module.exports = (n, index, { factor }) => n * factor;');
    outputs = await resultOf(`
      import { resolve } from 'node:path';
      import Piscina from 'piscina';
      import { lastValueFrom } from 'rxjs';
      import { parallelMap, pull, workerModule } from 'rxjs-parallel';

      const data = { factor: 3 };
      const pool = new Piscina({ workerData: data, maxThreads: 1, minThreads: 1, execArgv: [] });
      const outputs = {};
      for (const file of ['plain.mjs', 'promised.cjs', 'data.cjs', 'context.cjs']) {
        const stage = parallelMap(workerModule(resolve(file)).default, { context: data });
        outputs[file] = {
          piscina: await pool.run(2, { filename: resolve(file) }).catch(String),
          here: await lastValueFrom(pull([2]).pipe(stage)).catch(String),
        };
      }
      console.log(JSON.stringify(outputs));`);
  });

  it.each(['plain.mjs', 'promised.cjs'])('loads the same worker file: %s', (file) => {
    expect(outputs[file]).toEqual({ piscina: 6, here: 6 });
  });

  it('needs context in place of workerData', () => {
    expect(outputs['data.cjs'].piscina).toBe(6);
    expect(outputs['data.cjs'].here).not.toBe(6);
    expect(outputs['context.cjs'].here).toBe(6);
  });
});

describe('from p-map', () => {
  const READ_AHEAD = `
    import { pMapIterable } from 'p-map';
    import { orderedMergeMap, pull, toAsyncIterable } from 'rxjs-parallel';

    const QUIET_TURNS = 20;
    const never = new Promise(() => {});
    const MAPPERS = { slowConsumer: async (n) => n, slowItem: async (n) => (n === 1 ? never : n) };

    /** How many items are read beyond the first, once the loop has taken that one and nothing more happens. */
    async function readAhead(makeIterable) {
      let read = 0;
      const iterator = makeIterable((function* () { for (;;) yield read++; })())[Symbol.asyncIterator]();
      await iterator.next();
      for (let quiet = 0; quiet < QUIET_TURNS; quiet++) {
        const before = read;
        await new Promise(setImmediate);
        if (read !== before) quiet = 0;
      }
      return read - 1;
    }

    /** \`capacity\` is the loop's. */
    const here = (mapper, options, capacity) =>
      readAhead((ids) => toAsyncIterable(pull(ids).pipe(orderedMergeMap(mapper, options)), { capacity }));`;

  it('reads as far ahead as backpressure allows, and at most concurrency + 1 further', async () => {
    const rows = await resultOf(`${READ_AHEAD}
      const rows = [];
      for (const [concurrency, backpressure] of [[1, 1], [2, 4], [4, 4], [4, 16], [16, 64]])
        for (const mapper of Object.values(MAPPERS))
          rows.push({
            concurrency,
            pMap: await readAhead((ids) => pMapIterable(ids, mapper, { concurrency, backpressure })),
            here: await here(mapper, { concurrency, capacity: backpressure }, 1),
          });
      console.log(JSON.stringify(rows));`);
    expect(rows).toHaveLength(10);
    expect(rows.filter(({ concurrency, pMap, here }) => here > pMap + concurrency + 1)).toEqual([]);
  });

  it("reads the operator's default capacity past a slow item, if only the loop's is set", async () => {
    const read = await resultOf(`${READ_AHEAD} console.log(await here(MAPPERS.slowItem, { concurrency: 2 }, 4));`);
    expect(read).toBeGreaterThanOrEqual(65_536);
  });
});

describe('from concatMapEager', () => {
  it("makes an inner's error wait for its turn, as concatMap does", () => {
    function outputWith(operator) {
      const [first, second] = [new Subject<string>(), new Subject<string>()];
      const output: unknown[] = [];
      const record = (event: unknown) => output.push(event);
      of(first, second)
        .pipe(operator((inner) => inner))
        .subscribe({ next: record, error: record });
      second.error('inner failed');
      first.next('a');
      first.complete();
      return output;
    }
    expect(outputWith(concatMapEager)).toEqual(['inner failed']);
    expect(outputWith(concatMap)).toEqual(['a', 'inner failed']);
    expect(outputWith(orderedMergeMap)).toEqual(['a', 'inner failed']);
  });

  it("makes the source's error wait for earlier results in parallelMap, and in no other", async () => {
    const task = async (n: number) => n * 10;
    const executor = threadPool({ threads: 1 });
    const failing = concat(
      of(1, 2),
      throwError(() => 'source failed'),
    );
    const outputWith = (operator) =>
      lastValueFrom(
        failing.pipe(
          operator,
          catchError((error) => of(error)),
          toArray(),
        ),
      );

    expect(await outputWith(concatMap(task))).toEqual(['source failed']);
    expect(await outputWith(concatMapEager(task))).toEqual(['source failed']);
    expect(await outputWith(orderedMergeMap(task))).toEqual(['source failed']);
    expect(await outputWith(parallelMap(task, { executor }))).toEqual([10, 20, 'source failed']);
    await executor.close();
  });
});
