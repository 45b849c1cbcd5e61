import { AsyncLocalStorage } from 'node:async_hooks';
import { SHARE_ENV } from 'node:worker_threads';
import { of, Subject, tap } from 'rxjs';
import { inlineExecutor, parallelMap, parallelReduce, pull } from '../../src/index.js';
import { fileOf, poolOf, TIMEOUT, warnings } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';
import { node } from '../support/program.js';

describe('the async context', () => {
  const storage = new AsyncLocalStorage<number>();

  it("is each subscription's own, through hand-backs, timeouts, deaths, recover and onStats", async () => {
    const executor = poolOf(2);
    const task = (n: number, _: number, stream: number): number => {
      if (n === 10 && stream === 0) process.exit(1);
      while (n === 10 && stream === 1);
      if (n % 500 === 7) throw new Error('seven');
      if (n >= 3000) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      return n;
    };
    const seen = await Promise.all(
      upTo(6).map((stream) =>
        storage.run(stream, async () => {
          const stores = new Set();
          const note = (): never[] => (stores.add(storage.getStore()), []);
          const options = {
            executor,
            context: stream,
            recover: note,
            onStats: note,
            timeout: stream === 1 ? TIMEOUT : undefined,
          };
          await outcomeOf(pull(upTo(3020)).pipe(parallelMap(task, options), tap({ next: note, complete: note })));
          return [...stores];
        }),
      ),
    );
    expect(seen).toEqual(upTo(6).map((stream) => [stream]));
  });

  it.each([inlineExecutor, () => poolOf(1)])(
    'is not that of whoever feeds the source or closes the pool',
    async (makeExecutor) => {
      const executor = makeExecutor();
      const source = new Subject<number>();
      const stores: unknown[] = [];
      const note = () => stores.push(storage.getStore()) && 0;
      const first = new Promise((resolve) =>
        storage.run(1, () =>
          source
            .pipe(parallelMap((n) => n, { executor, partitionBy: note }))
            .subscribe({ next: () => resolve(note()), error: note }),
        ),
      );
      storage.run(2, () => source.next(0));
      await first;
      await storage.run(3, () => executor.close());
      expect(stores).toEqual([1, 1, 1]);
    },
  );
});

describe("a task's process", () => {
  const read = (name: string): unknown => process.env[name];
  afterEach(() => ['FIRST', 'SECOND'].forEach((name) => delete process.env[name]));

  it("has the calling thread's variables as they were at the subscription, and keeps its own", async () => {
    const executor = poolOf(1);
    const readAll = () => outcomeOf(of('FIRST', 'SECOND', 'OWN').pipe(parallelMap(read, { executor })));
    process.env.FIRST = 'a';
    await outcomeOf(of(0).pipe(parallelMap(() => void (process.env.OWN = 'own'), { executor })));
    expect(await readAll()).toEqual({ values: ['a', undefined, 'own'] });
    delete process.env.FIRST;
    process.env.SECOND = 'b';
    expect(await readAll()).toEqual({ values: [undefined, 'b', 'own'] });
  });

  it('loses a variable that it inherited as it started, once the calling thread has deleted that', async () => {
    const { stdout } = await node(
      '-e',
      `
      const { lastValueFrom } = require('rxjs');
      const { parallelMap, pull } = require('rxjs-parallel');
      const read = () => lastValueFrom(pull([1]).pipe(parallelMap(() => process.env.BRIEF)));
      const first = read();
      process.env.BRIEF = 'set';
      first.then(() => delete process.env.BRIEF).then(read).then(console.log);
    `,
    );
    expect(stdout).toBe('undefined\n');
  });

  it('has the time zone of its own subscription', async () => {
    const { stdout } = await node(
      '-e',
      `
      const { lastValueFrom, of } = require('rxjs');
      const { parallelMap } = require('rxjs-parallel');
      (async () => {
        for (process.env.TZ of ['UTC', 'Asia/Tokyo', 'America/New_York'])
          console.log(await lastValueFrom(of(0).pipe(parallelMap((ms) => new Date(ms).getHours()))));
      })();
    `,
    );
    expect(stdout).toBe('0\n9\n19\n');
  });

  it("has only the pool's variables where the pool has an env", async () => {
    process.env.FIRST = 'a';
    const executor = poolOf(1, { env: { SECOND: 'b' } });
    expect(await outcomeOf(of('FIRST', 'SECOND').pipe(parallelMap(read, { executor })))).toEqual({
      values: [undefined, 'b'],
    });
    expect(() => poolOf(1, { env: Symbol('other') })).toThrow(/SHARE_ENV/);
    expect(() => poolOf(1, { env: SHARE_ENV })).not.toThrow();
  });

  it("has the script's arguments, and under SHARE_ENV its very variables", async () => {
    const script = fileOf(
      'main.cjs',
      `
      const load = require('node:module').createRequire(process.cwd() + '/');
      const { parallelMap, pull, threadPool } = load('rxjs-parallel');
      const executor = threadPool({ env: require('node:worker_threads').SHARE_ENV });
      const task = () => (process.env.FROM_TASK = process.argv.slice(2).join());
      pull([1]).pipe(parallelMap(task, { executor })).subscribe((args) => console.log(args, process.env.FROM_TASK));
    `,
    );
    expect((await node(script, 'a', '--b')).stdout).toBe('a,--b a,--b\n');
  });

  it.each(['throw new Error()', 'return 1'])(
    'has its logs out before "%s" reaches a subscriber that exits',
    async (ending) => {
      const { stdout, stderr } = await node(
        '-e',
        `
      const { parallelMap, pull } = require('rxjs-parallel');
      const task = () => { for (let k = 0; k < 50; k++) console.log(k), console.error(k); ${ending}; };
      pull([1]).pipe(parallelMap(task)).subscribe({ next: () => process.exit(), error: () => process.exit() });
    `,
      );
      const lines = `${upTo(50).join('\n')}\n`;
      expect({ stdout, stderr }).toEqual({ stdout: lines, stderr: lines });
    },
  );

  it('has its logs out before its death reaches a subscriber that exits', async () => {
    const { stdout } = await node(
      '-e',
      `
      const { parallelMap, pull } = require('rxjs-parallel');
      const task = () => { for (let k = 0; k < 50; k++) console.log(k); process.exit(1); };
      pull([1]).pipe(parallelMap(task, { retries: 0 })).subscribe({ error: () => process.exit() });
    `,
    );
    expect(stdout).toBe(`${upTo(50).join('\n')}\n`);
  });
});

it('no item pays for what earlier ones leaked, and one warning points at the leak', async () => {
  const messages = warnings();
  const executor = poolOf(4, { resourceLimits: { maxOldGenerationSizeMb: 32 } });
  const leak = (n: number): number => ((globalThis as any).kept ??= []).push(new Array(100_000).fill(n + 0.5)) && n;
  expect(await outcomeOf(pull(upTo(300)).pipe(parallelMap(leak, { executor })))).toEqual({ values: upTo(300) });
  expect(messages).toEqual([expect.stringContaining('leak')]);
});

it('parallelReduce refuses a seed as its identity, unless the cuts are fixed', async () => {
  const add = (a: number, b: number): number => a + b;
  const sum = (range?: number) =>
    outcomeOf(pull([1, 1]).pipe(parallelReduce(add, 100, add, { executor: inlineExecutor(), range })));
  expect(await sum()).toMatchObject({ error: { code: 'ERR_INPUT', message: expect.stringContaining('afterwards') } });
  expect(await sum(2)).toEqual({ values: [102] });
});
