import { join } from 'node:path';
import { of, Subject } from 'rxjs';
import { ParallelError, parallelFlatMap, parallelMap, pull, threadPool, workerModule } from '../../src/index.js';
import { fileOf, poolOf, warnings, workers } from '../support/resources.js';
import { outcomeOf, until, upTo } from '../support/streams.js';
import { cells } from '../support/tasks.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

describe('a task that throws', () => {
  it.each([undefined, 1000, 7])('gives the results before it, then the lowest error (range %s)', async (range) => {
    const task = (x: number): number => {
      if (x === 500 || x === 1200) throw new RangeError(`bad ${x}`);
      return x;
    };
    const { values, error } = await outcomeOf(pull(upTo(2000)).pipe(parallelMap(task, { executor, range })));
    expect(values).toEqual(upTo(500));
    expect(error).toBeInstanceOf(RangeError);
    expect(error).toMatchObject({ message: 'bad 500', itemIndex: 500 });
  });

  it('is not retried, and its error keeps all that can cross', async () => {
    const context = cells(1);
    const task = (_x: number, _index: number, runs: Int32Array): never => {
      Atomics.add(runs, 0, 1);
      class ParseError extends Error {
        override name = 'ParseError';
      }
      const error = new ParseError('no good', { cause: new TypeError('inner') });
      throw Object.assign(error, { code: 'E_PARSE', self: error, retry: () => 1 });
    };
    const { error } = await outcomeOf(of(1).pipe(parallelMap(task, { executor, context, retries: 3 })));
    expect(error).toMatchObject({ name: 'ParseError', message: 'no good', code: 'E_PARSE', itemIndex: 0 });
    expect(error.cause).toBeInstanceOf(TypeError);
    expect(error.self).toBe(error);
    expect(error).not.toHaveProperty('retry');
    expect(context[0]).toBe(1);
  });

  it.each([null, undefined, 0, 'text', { plain: true }])('passes on a thrown %p as it is', async (thrown) => {
    const task = (x: unknown): never => {
      throw x;
    };
    expect(await outcomeOf(of(thrown).pipe(parallelMap(task, { executor })))).toStrictEqual({
      values: [],
      error: thrown,
    });
  });

  it('ends the stream with what recover throws', async () => {
    const recover = (): never => {
      throw new SyntaxError('give up');
    };
    const { values, error } = await outcomeOf(
      of('1', '{', '3').pipe(parallelMap((text) => JSON.parse(text), { executor, recover })),
    );
    expect([values, error.message]).toEqual([[1], 'give up']);
  });
});

describe('a captured variable that cannot be copied', () => {
  const parser = new Subject<string>();
  const parse = (text: string) => parser.next(text);
  const tasks = {
    sync: (text: string) => {
      try {
        return parse(text);
      } catch {
        return null;
      }
    },
    async: async (text: string) => {
      await new Promise((resolve) => setTimeout(resolve));
      try {
        return parse(text);
      } catch {
        return null;
      }
    },
  };

  it.each(['sync', 'async'] as const)(
    'is named even inside the try of a %s task, and recover is not asked',
    async (kind) => {
      const recover = jest.fn(() => []);
      const { values, error } = await outcomeOf(
        of('1', '2').pipe(parallelMap(tasks[kind] as (text: string) => unknown, { executor, recover })),
      );
      expect(values).toEqual([]);
      expect(error).toBeInstanceOf(ParallelError);
      expect(error).toMatchObject({
        code: 'ERR_NOT_SELF_CONTAINED',
        message: expect.stringMatching(/"parse".*"parser".*after the parallel operator/),
      });
      expect(recover).not.toHaveBeenCalled();
    },
  );
});

describe('a module that does not load', () => {
  const run = (path: string, pool = executor) =>
    outcomeOf(
      pull(upTo(100)).pipe(
        parallelMap(workerModule<{ task(x: number): number }>(path).task, { executor: pool, recover: () => [-1] }),
      ),
    );

  it.each([
    ['work.mjs', 'throw new Error("no licence key");', /no licence key/],
    ['work.cjs', 'throw new Error("no licence key");', /no licence key/],
    ['work.mjs', 'export const other = () => 1;', /"task".*other/],
    ['work.mjs', 'import "./absent.mjs";', /absent\.mjs/],
    ['work.mjs', 'export const = ;', /Unexpected token/],
  ])('%s holding %s gives the cause, and costs no thread', async (name, text, cause) => {
    const { started } = workers();
    const { values, error } = await run(fileOf(name, text));
    expect(values).toEqual([]);
    expect(error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringMatching(cause) });
    expect(started.length).toBeLessThanOrEqual(2);
  });

  it('names a missing file', async () => {
    expect((await run(join(__dirname, 'absent.mjs'))).error).toMatchObject({
      code: 'ERR_TASK_LOAD',
      message: expect.stringContaining('absent.mjs'),
    });
  });

  it('gives up on one that exits, and spares a module that loads beside it', async () => {
    const { started } = workers();
    const pool = poolOf(1);
    const good = run(
      fileOf('good.mjs', 'await new Promise((resolve) => setTimeout(resolve, 200)); export const task = (x) => x;'),
      pool,
    );
    const bad = run(fileOf('bad.mjs', 'process.exit(3);'), pool);
    expect((await bad).error).toMatchObject({
      code: 'ERR_TASK_LOAD',
      message: expect.stringContaining('exited with code 3'),
    });
    expect(await good).toEqual({ values: upTo(100) });
    expect(started.length).toBeLessThan(8);
  });

  it.each(['await new Promise(() => {});', 'for (;;);'])('lets the pool close while it is at %s', async (stall) => {
    const pool = poolOf(1);
    const mark = fileOf('mark', '');
    const outcome = run(
      fileOf('work.mjs', `import fs from 'node:fs'; fs.writeFileSync(${JSON.stringify(mark)}, 'x'); ${stall}`),
      pool,
    );
    await until(() => require('node:fs').readFileSync(mark, 'utf8'));
    await pool.close();
    expect((await outcome).error.code).toBe('ERR_CLOSED');
  });
});

describe('a thread that cannot start', () => {
  it.each([
    [['--no-such-flag'], /--no-such-flag/],
    [['--require', join(__dirname, 'absent.cjs')], /absent\.cjs/],
  ])('ends the stream with the cause, for execArgv %p', async (execArgv, cause) => {
    warnings();
    const { error } = await outcomeOf(
      of(1).pipe(parallelMap((x) => x, { executor: poolOf(1, { execArgv }), recover: () => [] })),
    );
    expect(error).toMatchObject({ code: 'ERR_WORKER_DIED', message: expect.stringMatching(cause) });
  });
});

describe('a task that meddles with its thread', () => {
  it('may post anything on parentPort', async () => {
    const task = (x: number): number => {
      require('node:worker_threads').parentPort.postMessage([null, 'text', { id: x, taskId: x, result: 0 }][x % 3]);
      return x;
    };
    expect(await outcomeOf(pull(upTo(90)).pipe(parallelMap(task, { executor, range: 1 })))).toEqual({
      values: upTo(90),
    });
  });

  it('is charged with a null that its timer throws', async () => {
    const context = cells(1);
    const task = (_x: number, _index: number, runs: Int32Array): Promise<never> =>
      new Promise(() =>
        setTimeout(() => {
          runs[0]++;
          throw null;
        }),
      );
    const { error } = await outcomeOf(of(1).pipe(parallelMap(task, { executor: poolOf(1), context })));
    expect([error.code, error.itemIndex, context[0]]).toEqual(['ERR_WORKER_DIED', 0, 2]);
  });

  it('loses a thread but no result to a stray timer that throws', async () => {
    const messages = warnings();
    const { live } = workers();
    const pool = poolOf(1);
    const context = cells(1);
    const task = (x: number, _index: number, trigger: Int32Array): number => {
      setInterval(() => trigger[0] && JSON.parse('late'), 1);
      return x;
    };
    expect(await outcomeOf(of(1).pipe(parallelMap(task, { executor: pool, context })))).toEqual({ values: [1] });
    context[0] = 1;
    await until(() => live.size === 0 && messages.length > 0);
    expect(messages).toEqual([expect.stringMatching(/uncaught error.*late.*between items/)]);
    expect(await outcomeOf(of(2).pipe(parallelMap((x) => x, { executor: pool })))).toEqual({ values: [2] });
  });

  it("does not charge its stray timer to another stream's item", async () => {
    const pool = poolOf(1);
    const context = cells(1);
    const litter = (_x: number, _index: number, trigger: Int32Array): void =>
      void setInterval(() => trigger[0] && JSON.parse('late'), 1);
    await outcomeOf(of(1).pipe(parallelMap(litter, { executor: pool, context })));
    const innocent = async (x: number, _index: number, trigger: Int32Array): Promise<number> =>
      Atomics.add(trigger, 0, 1) === 0 ? new Promise(() => {}) : x;
    expect(await outcomeOf(of(2).pipe(parallelMap(innocent, { executor: pool, context, retries: 0 })))).toEqual({
      values: [2],
    });
  });
});

describe('a value that cannot cross', () => {
  it.each([undefined, 100])('fails as an input at its own index (range %s)', async (range) => {
    const items = upTo(100).map((x) => ({ x, extra: x === 60 ? () => 1 : 1 }));
    const { values, error } = await outcomeOf(pull(items).pipe(parallelMap(({ x }) => x, { executor, range })));
    expect(values).toEqual(upTo(60));
    expect(error).toMatchObject({
      code: 'ERR_NOT_CLONEABLE',
      itemIndex: 60,
      message: expect.stringContaining('function'),
    });
  });

  it.each([undefined, 100])('fails as a result at its own index (range %s)', async (range) => {
    const { values, error } = await outcomeOf(
      pull(upTo(100)).pipe(parallelMap((x) => (x === 60 ? { f: () => 1 } : x), { executor, range })),
    );
    expect(values).toEqual(upTo(60));
    expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 60 });
  });

  it('can be recovered from, in and out', async () => {
    const items = [0, () => 1, 2, 3, 4] as number[];
    const options = { executor, range: 5, recover: (error: any) => [error.itemIndex * 100] };
    const mapped = await outcomeOf(pull(items).pipe(parallelMap((x): unknown => (x === 3 ? Symbol() : x), options)));
    expect(mapped).toEqual({ values: [0, 100, 2, 300, 4] });
    const expanded = await outcomeOf(
      pull(items).pipe(parallelFlatMap((x): unknown[] => [x, x === 3 ? Symbol() : x], options)),
    );
    expect(expanded).toEqual({ values: [0, 0, 100, 2, 2, 3, 300, 4, 4] });
  });

  it('is refused as a context', async () => {
    const { error } = await outcomeOf(of(1).pipe(parallelMap((x) => x, { executor, context: { f: () => 1 } as any })));
    expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', message: expect.stringContaining('context') });
  });
});
