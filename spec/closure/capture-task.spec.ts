import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import fc from 'fast-check';
import { of } from 'rxjs';
import { captureTask } from '../../src/closure/read/capture-task.js';
import { digestOf } from '../../src/closure/read/watch/digest.js';
import { pack, unpack } from '../../src/codec/pack.js';
import type { TaskFunction } from '../../src/core/jobs/task.js';
import type { LoadedTask } from '../../src/core/jobs/loaded-task.js';
import { nodeLoader } from '../../src/worker/load/node-loader.js';
import { parallelMap } from '../../src/index.js';
import { cells, outcomeOf, poolOf } from '../faults/helpers.js';

const semver = require('semver');
const run = (task: (x: number) => unknown) => outcomeOf(of(1, 2).pipe(parallelMap(task, { executor: poolOf(1) })));

describe('a closure in the realm of a test', () => {
  it('has its data, classes, built-ins and packages', async () => {
    enum Unit {
      Metre = 'm',
    }
    const sizes = new Map([[1, new Float64Array([0.5])]]);
    class Length extends Array<number> {
      show = () => `${this.length} ${Unit.Metre}`;
    }
    const { floor } = Math;
    const task = (x: number) => [
      new Length(x).show(),
      sizes.get(x)?.[0],
      floor(x / 2),
      basename(`/${x}`),
      semver.major(`${x}.0.0`),
    ];
    expect(await run(task)).toEqual({ values: [task(1), task(2)] });
  });

  it('may write shared memory', async () => {
    const total = cells(1);
    expect(await run((x) => Atomics.add(total, 0, x))).toEqual({ values: [0, 1] });
    expect(total[0]).toBe(3);
  });

  it('refuses a mock', async () => {
    const spy = jest.fn();
    expect((await run((x) => spy(x))).error.message).toMatch(/"spy".*mock.*inlineExecutor/);
  });

  it('names the line of the TypeScript in a stack', async () => {
    const fail = (x: number): never => {
      throw new Error(`bad ${x}`);
    };
    const line =
      readFileSync(__filename, 'utf8')
        .split('\n')
        .findIndex((text) => text.includes('throw new Error')) + 1;
    expect((await run((x) => fail(x))).error.stack).toContain(`at fail (${__filename}:${line}:`);
  });
});

describe('captureTask', () => {
  it('sends only the text of a task that uses nothing around it', () => {
    const task = (semver: unknown) => semver;
    expect(captureTask(task)).toEqual({ source: { source: String(task) } });
  });

  it('watches only the properties that the task reads', () => {
    const state = { limit: 1, progress: 0 };
    const prepared = captureTask(() => state.limit);
    state.progress++;
    expect(() => prepared.checkUnchanged!(true)).not.toThrow();
    state.limit++;
    expect(() => prepared.checkUnchanged!(true)).toThrow(/"state.limit"/);
  });

  it('finds a change of one byte in a large table at the last check', () => {
    const table = new Uint8Array(2 ** 24 + 3).subarray(1);
    for (const at of [0, 2 ** 23 + 5, table.length - 1]) {
      const prepared = captureTask((x) => table[x as number]);
      table[at]++;
      expect(() => prepared.checkUnchanged!(true)).toThrow(/"table"/);
    }
  });
});

describe('two closures in one worker', () => {
  const load = (task: TaskFunction, onFault: () => void) =>
    (nodeLoader(captureTask(task).source, __filename, onFault) as LoadedTask).call;
  const [stage, otherStage] = [jest.fn(), jest.fn()];

  it('share an object only within a stage, as a task and its setup do', () => {
    const table = { size: 1 };
    const state = load(() => table, stage)();
    expect([stage, otherStage].map((onFault) => load((x) => x === table, onFault)(state))).toEqual([true, false]);
  });

  it('agree on classes and symbols across stages, which may be fused', () => {
    class Shape {}
    class Square extends Shape {}
    class Circle extends Shape {}
    const skip = Symbol('skip');
    const made = load(() => [new Square(), skip], stage)();
    const test = ([shape, mark]: any) => [
      shape instanceof Shape,
      shape instanceof Square,
      shape instanceof Circle,
      mark === skip,
    ];
    expect(load(test, otherStage)(made)).toEqual([true, true, false, true]);
  });
});

describe('digestOf', () => {
  const values = fc.anything({
    withBigInt: true,
    withDate: true,
    withTypedArray: true,
    withSparseArray: true,
    withNullPrototype: true,
  });

  it('is the same for a copy', () => {
    const copyOf = (value: unknown) => unpack(structuredClone(pack([value], 0, 1, [])))[0];
    fc.assert(
      fc.property(values, (value) => digestOf(copyOf(value), false) === digestOf(value, false)),
      { seed: 1 },
    );
  });

  it('differs for values that differ', () => {
    const others = [
      0,
      -0,
      '0',
      0n,
      null,
      undefined,
      [],
      {},
      [[]],
      [0],
      { 0: 0 },
      [[], 0],
      [[0]],
      new Set([0]),
      new Map([[0, 1]]),
      Object.assign([], { n: 0 }),
      'ab',
      'ba',
    ];
    expect(new Set(others.map((value) => digestOf(value, true))).size).toBe(others.length);
  });
});
