import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parallelMap, parallelTransform, pull, workerModule } from '../../../src/index.js';
import { oneATurn } from '../../../src/worker/run/one-a-turn.js';
import { fileOf, poolOf } from '../../support/resources.js';
import { outcomeOf, upTo } from '../../support/streams.js';
import { node } from '../../support/program.js';

describe('a task that a worker has run before', () => {
  const outside = process.stdout;
  const captures = (item: number, _: number, from: number): number => {
    try {
      return item < from ? item : Number(outside.write(''));
    } catch {
      return -1;
    }
  };

  it('gets the context of each stream, and reports a capture to that stream alone, at its exact item', async () => {
    const executor = poolOf(1);
    const run = (context: number) =>
      outcomeOf(pull(upTo(1000)).pipe(parallelMap(captures, { executor, context, range: 1000 })));
    const whole = { values: upTo(1000) };
    const cutAt = (itemIndex: number) => ({
      values: upTo(itemIndex),
      error: expect.objectContaining({ code: 'ERR_NOT_SELF_CONTAINED', itemIndex }),
    });
    expect(await run(1000)).toEqual(whole);
    expect(await run(700)).toEqual(cutAt(700));
    expect(await run(1000)).toEqual(whole);
    expect(await Promise.all([run(1000), run(300), run(1000)])).toEqual([whole, cutAt(300), whole]);
  });

  it.each(['', '/* this */'])('has nothing that it stored on itself in an earlier stream %s', async (comment) => {
    const executor = poolOf(1);
    const task = new Function(`return function add(item, _, step) { ${comment} return item + (add.step ??= step); }`)();
    for (const context of [10, 20])
      expect(await outcomeOf(pull([1]).pipe(parallelMap(task, { executor, context })))).toEqual({
        values: [1 + context],
      });
  });

  it('imports a module that was missing for an earlier stream', async () => {
    const late = fileOf('other.mjs', '').replace('other.mjs', 'late.mjs');
    const task = new Function('return async (item, _, url) => item + (await import(url)).default')();
    const stream = pull([1]).pipe(parallelMap(task, { executor: poolOf(1), context: pathToFileURL(late).href }));
    expect(await outcomeOf(stream)).toMatchObject({ error: { code: 'ERR_MODULE_NOT_FOUND' } });
    writeFileSync(late, 'export default 10');
    expect(await outcomeOf(stream)).toEqual({ values: [11] });
  });

  it('is what its module exports when the stream starts', async () => {
    const executor = poolOf(1);
    const work: any = workerModule(
      fileOf('work.mjs', 'export let scale = (x) => x; export const set = (k) => void (scale = (x) => x * k);'),
    );
    const run = (task, item) => outcomeOf(pull([item]).pipe(parallelMap(task, { executor })));
    expect(await run(work.scale, 2)).toEqual({ values: [2] });
    await run(work.set, 10);
    expect(await run(work.scale, 2)).toEqual({ values: [20] });
  });

  it.each([100, 2 ** 20])('writes to the array of each stream, of %i elements', async (length) => {
    const executor = poolOf(1);
    const arrays = [1, 2, 3].map((value) => new Int32Array(new SharedArrayBuffer(4 * length)).fill(value));
    for (const array of arrays) await outcomeOf(parallelTransform(array, array, (item) => item * 10, { executor }));
    expect(arrays.map((array) => [...new Set(array)])).toEqual([[10], [20], [30]]);
  });
});

describe('a slice whose results stop being numbers', () => {
  const task = (item: number, _: number, odd: string): unknown => {
    if (item !== 60) return item + 0.5;
    if (odd === 'throw') throw new Error('odd');
    return odd === 'promise' ? Promise.resolve(7) : '7';
  };
  const recover = (): number[] => [7];

  it.each([
    ['text', '7'],
    ['promise', 7],
    ['throw', 7],
  ])('goes on from a %s', async (context, odd) => {
    const options = { executor: poolOf(1), range: 100, context, recover };
    const expected = upTo(100).map((item) => (item === 60 ? odd : item + 0.5));
    expect(await outcomeOf(pull(upTo(100)).pipe(parallelMap(task, options)))).toEqual({ values: expected });

    const shared = new Float64Array(new SharedArrayBuffer(800));
    shared.set(upTo(100));
    await outcomeOf(parallelTransform(shared, shared, task as never, options));
    expect([...shared]).toEqual(expected.map(Number));
  });
});

it('a thread that started under a fake setImmediate answers once the real one is back', async () => {
  const { stdout } = await node(
    '-e',
    `
    const timers = require('node:timers');
    const { concat, of, toArray } = require('rxjs');
    const { parallelMap } = require('rxjs-parallel');
    const real = timers.setImmediate;
    let faking = true;
    timers.setImmediate = (work) => faking && real(work);
    const doubled = of(1, 2, 3).pipe(parallelMap((x) => x * 2));
    doubled.subscribe({
      complete() {
        faking = false;
        timers.setImmediate = real;
        concat(doubled, doubled).pipe(toArray()).subscribe((all) => console.log(all.join()));
      },
    });
  `,
  );
  expect(stdout).toBe('2,4,6,2,4,6\n');
});

it('oneATurn does the first work of a turn at once, and the rest later, in order', () => {
  const later: (() => void)[] = [];
  const done: number[] = [];
  const admit = oneATurn((work) => later.push(work));
  for (const k of [0, 1, 2]) admit(() => done.push(k));
  expect(done).toEqual([0]);
  for (const work of later.splice(0)) work();
  admit(() => done.push(3));
  expect(done).toEqual([0, 1, 2, 3]);
});
