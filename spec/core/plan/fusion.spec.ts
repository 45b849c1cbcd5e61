import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { concat, map, NEVER, take, tap } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  pull,
  pullCsv,
  pullJsonLines,
  pullLines,
  workerModule,
} from '../../../src/index.js';
import { fileOf, poolOf, workers } from '../../support/resources.js';
import { naturals, outcomeOf, until, upTo, watch } from '../../support/streams.js';
import { cells, meet, meetingOf } from '../../support/tasks.js';
import { node } from '../../support/program.js';

// A URL cannot cross between threads, so a chain that passes one along works only if it is fused.
const toUrl = (n: number): URL => new URL(`http://host/${n}`);
const toPath = (url: URL): string => url.pathname;
const paths = (count: number): string[] => upTo(count).map((n) => `/${n}`);

describe('stages that directly follow each other', () => {
  it('run in one trip, inline and from a module, with context and setup', async () => {
    const executor = poolOf(2);
    const work: any = workerModule(fileOf('work.mjs', 'export const keep = (url, _, skip) => url.pathname !== skip;'));
    const output = pull(upTo(5000)).pipe(
      parallelMap(toUrl, { executor }),
      parallelFilter<URL, string>(work.keep, { executor, context: '/0' }),
      parallelFlatMap((url, _, twice) => twice(url), { executor, setup: () => (url: URL) => [url, url] }),
      parallelMap(toPath, { executor }),
    );
    expect(await outcomeOf(output)).toEqual({
      values: paths(5000)
        .slice(1)
        .flatMap((path) => [path, path]),
    });
  });

  it('run in one trip where only maps come before a task that reads its index', async () => {
    const executor = poolOf(2);
    const output = pull(upTo(500)).pipe(
      parallelMap(toUrl, { executor }),
      parallelFilter((url, index) => url.pathname === `/${index}`, { executor }),
      parallelMap(toPath, { executor }),
    );
    expect(await outcomeOf(output)).toEqual({ values: paths(500) });
  });

  it('go on in the worker when they are asked to hand back values that cannot leave it', async () => {
    const executor = poolOf(2);
    const slowAtEnd = (url: URL): string => {
      if (url.pathname.length > 4) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
      return url.pathname;
    };
    const output = pull(upTo(1012)).pipe(parallelMap(toUrl, { executor }), parallelMap(slowAtEnd, { executor }));
    expect(await outcomeOf(output)).toEqual({ values: paths(1012) });
  });

  it('keep the class of every value, although some are spread over the workers', async () => {
    const executor = poolOf(2);
    class Bad extends Error {}
    const output = pull(upTo(1000)).pipe(
      parallelFlatMap(() => [new Bad(), new Bad()], { executor }),
      parallelMap((error) => error instanceof Bad, { executor }),
    );
    expect(await outcomeOf(output)).toEqual({ values: Array(2000).fill(true) });
  });

  it('spread the dear outputs of one item over every thread', async () => {
    const executor = poolOf(2);
    const output = pull([0]).pipe(
      parallelFlatMap(() => [{ tile: 1 }, { tile: 2 }], { executor }),
      parallelMap(meet, { executor, context: meetingOf(2) }),
    );
    expect(new Set((await outcomeOf(output)).values).size).toBe(2);
  });

  it('give the next stage each state of an array that a generator yields again and again', async () => {
    const executor = poolOf(2);
    function* growing(count: number): Generator<number[]> {
      for (const list: number[] = []; list.push(0) <= count;) yield list;
    }
    const output = pull([3, 2]).pipe(
      parallelFlatMap(growing, { executor }),
      parallelMap((list) => list.length, { executor }),
    );
    expect(await outcomeOf(output)).toEqual({ values: [1, 2, 3, 1, 2] });
  });

  it('begin paused generators again where they were, after their worker has died', async () => {
    const executor = poolOf(1);
    function* urls(base: number): Generator<URL> {
      for (let k = 0; k < 300; k++) yield new URL(`http://host/${base + k * 300}`);
    }
    function* numbers(url: URL, _: number, died: Int32Array): Generator<number> {
      const first = Number(url.pathname.slice(1));
      if (first === 60_000 && Atomics.add(died, 0, 1) === 0) process.exit(1);
      for (let k = 0; k < 300; k++) yield first + k;
    }
    const stats: Record<string, number[]> = {};
    const counting = (name: string) => (latest) => (stats[name] = [latest.received, latest.emitted]);
    const output = pull([0]).pipe(
      parallelFlatMap(urls, { executor }),
      parallelMap((url) => url, { executor, onStats: counting('map') }),
      parallelFlatMap(numbers, { executor, context: cells(1), onStats: counting('flatMap') }),
    );
    expect(String((await outcomeOf(output)).values)).toBe(String(upTo(90_000)));
    expect(stats).toEqual({ map: [300, 300], flatMap: [300, 90_000] });
  });

  it('give a result that an endless generator leads to only once, under a fixed range too', async () => {
    const executor = poolOf(1);
    function* urls(): Generator<URL> {
      for (let n = 0; ; n++) yield new URL(`http://host/${n}`);
    }
    const output = pull([0]).pipe(
      parallelFlatMap(urls, { executor, range: 1 }),
      parallelFilter((url) => url.pathname === '/5', { executor }),
      parallelMap(toPath, { executor }),
      take(1),
    );
    expect(await outcomeOf(output)).toEqual({ values: ['/5'] });
  });

  it.each([
    { timeout: 9000 },
    { concurrency: 1 },
    { capacity: 10 },
    { range: 5 },
    { retries: 0 },
    { partitionBy: () => 0 },
  ])('stay apart where the second has %p', async (options) => {
    const executor = poolOf(2);
    const output = pull([1]).pipe(parallelMap(toUrl, { executor }), parallelMap(toPath, { executor, ...options }));
    expect(await outcomeOf(output)).toMatchObject({ error: { code: 'ERR_NOT_CLONEABLE', itemIndex: 0 } });
  });

  it('stay apart on two executors, and with an operator between them', async () => {
    const executor = poolOf(1);
    const urls = pull([1]).pipe(parallelMap(toUrl, { executor }));
    for (const output of [
      urls.pipe(parallelMap(toPath, { executor: poolOf(1) })),
      urls.pipe(
        map((url) => url),
        parallelMap(toPath, { executor }),
      ),
    ]) {
      expect(await outcomeOf(output)).toMatchObject({ error: { code: 'ERR_NOT_CLONEABLE' } });
    }
  });

  it("emit the caller's own items through filters, and give them to recover", async () => {
    const executor = poolOf(2);
    const items = upTo(3000).map((n) => ({ n }));
    const thirds = ({ n }: { n: number }): boolean => {
      if (n % 100 === 2) throw new Error('odd one');
      return n % 3 === 0;
    };
    const { values } = await outcomeOf(
      pull(items).pipe(
        parallelFilter(({ n }) => n % 2 === 0, { executor }),
        parallelFilter(thirds, { executor, recover: (_, item) => [item] }),
      ),
    );
    expect(values.map((item) => items.indexOf(item))).toEqual(upTo(3000).filter((n) => n % 6 === 0 || n % 100 === 2));
  });

  it('fail at the item whose last result cannot cross', async () => {
    const executor = poolOf(2);
    const output = pull(upTo(3000)).pipe(
      parallelFilter((n) => n % 2 === 0, { executor }),
      parallelMap((n) => (n % 1000 === 998 ? () => n : n), { executor, recover: (_, n, index) => [[n, index]] }),
    );
    const wanted = upTo(1500).map((k) => ((2 * k) % 1000 === 998 ? [2 * k, k] : 2 * k));
    expect(await outcomeOf(output)).toEqual({ values: wanted });
  });

  it('lose no item after one that yields what cannot cross and then throws', async () => {
    const executor = poolOf(1);
    function* odd(n: number): Generator<unknown> {
      yield n === 3 ? () => n : n;
      if (n === 3) throw new Error('three');
    }
    const output = pull(upTo(6)).pipe(
      parallelMap((n) => n, { executor, range: 6 }),
      parallelFlatMap(odd, { executor, recover: () => ['R'] }),
    );
    expect(await outcomeOf(output)).toEqual({ values: [0, 1, 2, 'R', 4, 5] });
  });

  it('stay apart where a change to an item would show', async () => {
    const executor = poolOf(1);
    const sorts = parallelFilter((list: number[]) => list.sort()[0] === 1, { executor });
    const copies = parallelMap((list: number[]) => [...list], { executor });
    expect(await outcomeOf(pull([[2, 1]]).pipe(copies, sorts))).toEqual({ values: [[2, 1]] });
    expect(await outcomeOf(pull([[2, 1]]).pipe(sorts, copies))).toEqual({ values: [[2, 1]] });
    const spoils = (list: number[]): number[] => {
      throw new Error(`${list.pop()}`);
    };
    const recovered = pull([[2, 1]]).pipe(copies, parallelMap(spoils, { executor, recover: (_, list) => [list] }));
    expect(await outcomeOf(recovered)).toEqual({ values: [[2, 1]] });
  });

  it("end with the error of a setup that fails in the leader's worker", async () => {
    const executor = poolOf(2);
    const failSecond = (calls: Int32Array): void => {
      if (Atomics.add(calls, 0, 1) === 1) throw new Error('second setup');
    };
    const output = pull([1, 2]).pipe(
      parallelMap(meet, { executor, context: meetingOf(2) }),
      parallelMap((id) => id, { executor, context: cells(1), setup: failSecond }),
    );
    expect(await outcomeOf(output)).toMatchObject({ error: { message: 'second setup' } });
  });

  it("go on with a generator that paused in the worker of an item's last try, and then release that worker", async () => {
    const executor = poolOf(1);
    const { live } = workers();
    const dieOnce = (n: number, _: number, died: Int32Array): number => (Atomics.add(died, n, 1) ? n : process.exit(1));
    function* many(n: number): Generator<number> {
      for (let k = 0; k < 20_000; k++) yield n;
    }
    const values: number[] = [];
    const subscription = concat(pull([0, 1, 2]), NEVER)
      .pipe(parallelMap(dieOnce, { executor, context: cells(3) }), parallelFlatMap(many, { executor }))
      .subscribe((n) => values.push(n));
    await until(() => values.length === 60_000 && live.size <= 1);
    subscription.unsubscribe();
    expect(values).toEqual([0, 1, 2].flatMap((n) => Array(20_000).fill(n)));
  });

  it('fold in order across the batches of a long slice, around recovered items', async () => {
    const executor = poolOf(2);
    const keep = (n: number): boolean => {
      if (n % 9973 === 0) throw new Error('rare');
      return n % 5000 > 700;
    };
    const append = (list: number[], n: number): number[] => (list.push(n), list);
    const output = pull(upTo(200_000)).pipe(
      parallelMap((n) => n, { executor }),
      parallelFilter(keep, { executor, recover: (_, n) => [-n - 1] }),
      parallelReduce(append, [], (left, right) => left.concat(right), { executor }),
    );
    const wanted = upTo(200_000).flatMap((n) => (n % 9973 === 0 ? [-n - 1] : n % 5000 > 700 ? [n] : []));
    expect(String((await outcomeOf(output)).values)).toBe(String(wanted));
  });

  it('name the right item where a result of a later batch cannot cross', async () => {
    const executor = poolOf(1);
    const output = pull(upTo(60_000)).pipe(
      parallelMap((n) => n, { executor }),
      parallelFlatMap((n, index) => (n % 9001 === 9000 ? [index, () => n] : n % 2 ? [index] : []), {
        executor,
        recover: (_, n, index) => [`${n}@${index}`],
      }),
    );
    const wanted = upTo(60_000).flatMap((n) => (n % 9001 === 9000 ? [n, `${n}@${n}`] : n % 2 ? [n] : []) as unknown[]);
    expect(String((await outcomeOf(output)).values)).toBe(String(wanted));
  });

  it('pause an endless generator for a slow consumer, and close it at the end', async () => {
    const executor = poolOf(1);
    const counts = cells(2);
    function* endless(from: number, _: number, shared: Int32Array): Generator<number> {
      try {
        for (let n = from; ; n++) yield (Atomics.add(shared, 0, 1), n);
      } finally {
        Atomics.add(shared, 1, 1);
      }
    }
    const consumer = watch(
      pull([0]).pipe(
        parallelMap((n) => n + 1, { executor }),
        parallelFlatMap(endless, { executor, context: counts }),
        parallelMap((n) => n - 1, { executor }),
      ),
      40_000,
    );
    await consumer.settled();
    expect(consumer.values).toEqual(upTo(40_000));
    expect(counts[0]).toBeLessThan(40_000 + 65_536);
    consumer.unsubscribe();
    await until(() => counts[1] === 1);
  });

  it('read an endless source only as far as their capacities', async () => {
    const executor = poolOf(2);
    let read = 0;
    const consumer = watch(
      pull(naturals).pipe(
        map((n) => (read++, n)),
        parallelMap((n) => n + 1, { executor }),
        parallelMap((n) => n - 1, { executor }),
      ),
      300_000,
    );
    await consumer.settled();
    await outcomeOf(pull(upTo(1000)).pipe(parallelMap((n) => n, { executor, range: 1 })));
    consumer.unsubscribe();
    expect(read).toBeLessThanOrEqual(300_000 + 2 * 65_536);
  });

  it('run setup and teardown once in each worker, and count their own items in onStats', async () => {
    const executor = poolOf(1);
    const calls = cells(2);
    let stats;
    const output = pull(upTo(2000)).pipe(
      parallelFilter((n) => n % 2 === 0, { executor, recover: () => [] }),
      parallelFlatMap((n) => [n, n], {
        executor,
        context: calls,
        setup: (shared: Int32Array) => (Atomics.add(shared, 0, 1), shared),
        teardown: (shared) => Atomics.add(shared, 1, 1),
        onStats: (latest) => (stats = latest),
      }),
    );
    expect((await outcomeOf(output)).values).toHaveLength(2000);
    expect([...calls]).toEqual([1, 1]);
    expect(stats).toMatchObject({ received: 1000, emitted: 2000, held: 0 });
  });
});

describe('a text source before a parallel operator', () => {
  const fileWith = (lines: string[]): string => {
    const file = fileOf('input', '');
    writeFileSync(file, lines.join('\n'));
    return file;
  };

  it('is parsed in the workers', async () => {
    const file = fileWith(upTo(200_000).map((n) => `{"n":${n}}`));
    const parse = jest.spyOn(JSON, 'parse');
    const { values } = await outcomeOf(
      pullJsonLines<any>(file).pipe(parallelMap(({ n }) => n, { executor: poolOf(2) })),
    );
    const parsedHere = parse.mock.calls.length;
    parse.mockRestore();
    expect(values).toEqual(upTo(200_000));
    expect(parsedHere).toBeLessThan(100_000);
  });

  it('names the line of a fault far into a CSV file, after the rows before it', async () => {
    const file = fileWith(['a,b', ...upTo(100_000).map((n) => `${n},"two\nlines"`), '1,2,3', '4,5']);
    const { values, error } = await outcomeOf(
      pullCsv(file).pipe(parallelMap((row) => Number(row.a), { executor: poolOf(2) })),
    );
    expect(values).toEqual(upTo(100_000));
    expect(error).toMatchObject({
      code: 'ERR_INPUT',
      itemIndex: 100_000,
      message: expect.stringContaining('line 200002'),
    });
  });

  it.each([1, 2])(
    'keeps a file whole while its buffers are used again, on %i threads, with a death',
    async (threads) => {
      const file = fileWith(upTo(120_000).map((n) => `${n}`.padEnd(100, `${n % 10}-`)));
      const dieOnce = (line: string, _: number, died: Int32Array): string =>
        line.startsWith('90000') && Atomics.add(died, 0, 1) === 0 ? process.exit(1) : line;
      const output = pullLines(file).pipe(parallelMap(dieOnce, { executor: poolOf(threads), context: cells(1) }));
      const wanted = readFileSync(file, 'utf8');
      expect((await outcomeOf(output)).values.join('\n') === wanted).toBe(true);
      expect((await outcomeOf(pullLines(file))).values.join('\n') === wanted).toBe(true);
    },
  );

  it('numbers the lines for a task that reads its index', async () => {
    const file = fileWith(upTo(100_000).map(String));
    const wrong = pullLines(file).pipe(
      parallelFilter((line, index) => Number(line) !== index, { executor: poolOf(2) }),
    );
    expect(await outcomeOf(wrong)).toEqual({ values: [] });
  });

  it('spreads a few dear lines over every thread', async () => {
    const output = pullLines(fileWith(['a', 'b'])).pipe(
      parallelMap(meet, { executor: poolOf(2), context: meetingOf(2) }),
    );
    expect(new Set((await outcomeOf(output)).values).size).toBe(2);
  });

  it('lets later lines overtake a slow one where order does not matter', async () => {
    const gate = cells(1);
    const waitIfFirst = (line: string, _: number, cell: Int32Array) => (line === 'a' && Atomics.wait(cell, 0, 0), line);
    const output = pullLines(fileWith(['a', 'b'])).pipe(
      parallelMap(waitIfFirst, { executor: poolOf(2), context: gate, ordered: false }),
      tap(() => (Atomics.store(gate, 0, 1), Atomics.notify(gate, 0))),
    );
    expect(await outcomeOf(output)).toEqual({ values: ['b', 'a'] });
  });

  it('spreads the dear lines at the end of a block of cheap ones', async () => {
    const file = fileWith([...Array(300_000).fill('cheap'), ...Array(40).fill('dear')]);
    const threadIfDear = (line: string): number[] => {
      if (line === 'cheap') return [];
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
      return [require('node:worker_threads').threadId];
    };
    const { values } = await outcomeOf(pullLines(file).pipe(parallelFlatMap(threadIfDear, { executor: poolOf(2) })));
    expect([values.length, new Set(values).size]).toEqual([40, 2]);
  });

  it("gives each line's result at once from a live stream", async () => {
    const live = new PassThrough();
    const results: number[] = [];
    pullLines(live)
      .pipe(
        parallelMap((line) => Number(line), { executor: poolOf(2) }),
        take(50),
      )
      .subscribe((n) => results.push(n));
    for (const n of upTo(50)) {
      live.write(`${n}\n`);
      await until(() => results.length > n);
    }
    expect(results).toEqual(upTo(50));
  });

  it('is parsed where no code may be compiled', async () => {
    const file = fileWith(upTo(200_000).map(String));
    const work = fileOf('work.cjs', 'exports.number = (line) => Number(line);');
    const program = `
      const { parallelMap, pullLines, workerModule } = require('rxjs-parallel');
      let inOrder = 0;
      pullLines(process.argv[1])
        .pipe(parallelMap(workerModule(process.argv[2]).number))
        .forEach((n) => (inOrder += n === inOrder))
        .then(() => console.log(inOrder));`;
    const { stdout, stderr } = await node('--disallow-code-generation-from-strings', '-e', program, file, work);
    expect({ stdout, stderr }).toEqual({ stdout: '200000\n', stderr: '' });
  });

  it('finishes on an executor that is draining', async () => {
    const executor = poolOf(2);
    const outcome = outcomeOf(
      pullLines(fileWith(upTo(100_000).map(String))).pipe(parallelMap((line) => +line, { executor })),
    );
    await executor.close({ drain: true });
    expect(await outcome).toEqual({ values: upTo(100_000) });
  });
});
