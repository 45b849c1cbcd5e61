import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { of } from 'rxjs';
import { parallelMap } from '../../src/index.js';
import { poolOf } from '../support/resources.js';
import { outcomeOf } from '../support/streams.js';
import { cells } from '../support/tasks.js';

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
