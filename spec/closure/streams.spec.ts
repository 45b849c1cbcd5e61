import dayjs from 'dayjs';
import 'dayjs/locale/de';
import Fuse from 'fuse.js';
import { of, tap } from 'rxjs';
import seedrandom from 'seedrandom';
import { z } from 'zod';
import { parallelMap, perWorker, pull, type Executor } from '../../src/index.js';
import { poolOf, warnings } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

const run = (executor: Executor, task: (n: number) => unknown, count = 1) =>
  outcomeOf(pull(upTo(count)).pipe(parallelMap(task, { executor })));

describe('one stream after another', () => {
  it('has the variables and the data of its own first item', async () => {
    const executor = poolOf(1);
    let factor = 1;
    const table = { offsets: [0], bytes: new Uint8Array(1) };
    const task = () => factor + table.offsets[0] + table.bytes[0];
    const changes = [() => factor++, () => table.offsets[0]++, () => table.bytes[0]++, () => undefined];
    // Enough streams for the library to have parsed this file, and to trust what that shows.
    for (let round = 0; round < 200; round++) {
      changes[round % changes.length]();
      expect(await run(executor, task)).toEqual({ values: [task()] });
    }
  });

  it("has a package's settings of the moment, however often it has run", async () => {
    const executor = poolOf(1);
    const banned = new Set<number>();
    const schema = z.number().refine((n) => !banned.has(n));
    const makeTask = (k: number) => () => [
      schema.safeParse('text').error!.issues[0].message,
      schema.safeParse(k).success,
    ];
    for (let k = 0; k < 16; k++) {
      if (k === 5) z.config({ customError: () => 'custom' });
      if (k === 10) banned.add(k);
      const outcome = await run(executor, makeTask(k));
      expect(outcome).toEqual({ values: [[k < 5 ? expect.stringContaining('number') : 'custom', k !== 10]] });
    }
    z.config({ customError: undefined });
  });

  it("keeps a worker's copy of what has not changed, and so its machine code", async () => {
    const executor = poolOf(1);
    const helper = (n: number) => n;
    const known = perWorker(() => new WeakSet<object>());
    const makeTask = (k: number) => () => [k, known().has(helper), known().add(helper) && true];
    expect(await run(executor, makeTask(1))).toEqual({ values: [[1, false, true]] });
    expect(await run(executor, makeTask(2))).toEqual({ values: [[2, true, true]] });
  });

  it("keeps a worker's copy of a package, also once the streams share a table of it", async () => {
    const executor = poolOf(1);
    const schema = z.strictObject({ id: z.int().min(0), code: z.string().regex(/^[A-Z]+$/) });
    const known = perWorker(() => new WeakSet<object>());
    const makeTask = () => () => [known().has(schema), known().add(schema) && schema.safeParse({}).success];
    for (let round = 0; round < 5; round++) {
      expect(await run(executor, makeTask())).toEqual({ values: [[round > 0, false]] });
    }
  });

  it('does not have the settings that an earlier task gave a package', async () => {
    const executor = poolOf(1);
    const makeTask = (locale?: string) => () => {
      if (locale) dayjs.locale(locale);
      return dayjs('2020-05-15').format('MMMM');
    };
    for (let round = 0; round < 4; round++) {
      expect(await run(executor, makeTask('de'))).toEqual({ values: ['Mai'] });
      expect(await run(executor, makeTask())).toEqual({ values: ['May'] });
    }
  });

  it('does not have what an earlier task changed', async () => {
    const executor = poolOf(1);
    const list: number[] = [];
    expect((await run(executor, () => list.push(1))).error.message).toContain('"list"');
    expect(await run(executor, () => [...list])).toEqual({ values: [[]] });
  });
});

it('gives a task with no context only the arguments that map gives', async () => {
  expect(await run(poolOf(1), Math.max, 3)).toEqual({ values: [0, 1, 2] });
  expect(await run(poolOf(1), (...values) => values.length)).toEqual({ values: [2] });
});

describe('a change on the calling thread', () => {
  const changing = (task: () => unknown, change: () => unknown) =>
    outcomeOf(of(1).pipe(parallelMap(task, { executor: poolOf(1) }), tap(change)));

  it('is no fault in a field that the task never uses', async () => {
    const service = {
      limit: 1,
      progress: 0,
      read() {
        return this.limit;
      },
    };
    expect(
      await changing(
        () => service.read(),
        () => service.progress++,
      ),
    ).toEqual({ values: [1] });
    expect(
      (
        await changing(
          () => service.read(),
          () => service.limit++,
        )
      ).error.message,
    ).toContain('"service.limit"');
  });

  it.each([0, 2 ** 23 + 5, 2 ** 24 + 1])('is found at byte %i of a large table', async (at) => {
    const table = new Uint8Array(2 ** 24 + 3).subarray(1);
    expect(
      (
        await changing(
          () => table[0],
          () => table[at]++,
        )
      ).error.message,
    ).toContain('"table"');
  });
});

describe('perWorker', () => {
  it('makes its value once on each thread, and keeps it across streams', async () => {
    const executor = poolOf(1);
    const calls = perWorker(() => ({ count: 0 }));
    const task = () => ++calls().count;
    expect(await run(executor, task, 3)).toEqual({ values: [1, 2, 3] });
    expect(await run(executor, () => calls().count)).toEqual({ values: [3] });
    expect([task(), task()]).toEqual([1, 2]);
  });

  it('keeps the classes of its value', async () => {
    const executor = poolOf(1);
    class Store {}
    const store = perWorker(() => new Store());
    const makeTask = (k: number) =>
      new Function('store', 'Store', `return () => store() instanceof Store && ${k}`)(store, Store);
    for (const k of upTo(12)) expect(await run(executor, makeTask(k))).toEqual({ values: [k] });
  });

  it('refuses what is no function', () => {
    expect(() => perWorker(new Map() as never)).toThrow(/perWorker: factory.*function/);
  });
});

describe("a package's instance that carries state", () => {
  it('gives one warning, which perWorker ends', async () => {
    const messages = warnings();
    const executor = poolOf(2);
    const own = perWorker(() => seedrandom('a'));
    await run(executor, () => own()(), 100);
    expect(messages).toEqual([]);
    const random = seedrandom('a');
    for (let round = 0; round < 5; round++) await run(executor, () => random() < 0.01, 100);
    expect(messages).toEqual([expect.stringMatching(/"random", which carries state.*perWorker/)]);
  });

  it('gives a warning where the task adds to it', async () => {
    const messages = warnings();
    const index = new Fuse<string>([]);
    await run(poolOf(1), (n) => {
      index.add(`${n}`);
    });
    expect(messages).toEqual([expect.stringMatching(/"index", which carries state/)]);
  });
});

it('tells a text that has often had no closure from the same text with one', async () => {
  const executor = poolOf(1);
  const withOwnMath = (Math: { abs(n: number): number }) => (n: number) => Math.abs(n);
  for (let k = 0; k < 40; k++) await run(executor, (n: number) => Math.abs(n));
  const task = withOwnMath({ abs: () => 7 });
  expect(await outcomeOf(of(-1).pipe(parallelMap(task, { executor })))).toEqual({ values: [7] });
});
