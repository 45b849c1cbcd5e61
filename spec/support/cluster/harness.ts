import type { SpawnOptions } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Observable } from 'rxjs';
import type { BullmqExecutorOptions } from '../../../src/bullmq.js';
import { parallelMap, pull, workerModule, type Executor } from '../../../src/index.js';
import { ROOT } from '../program.js';
import { afterSpecs, launch, tempFolder, type Child } from './processes.js';
import { outcomeOf, until, upTo } from '../streams.js';

export * from './processes.js';
export * from './proxy.js';
export * from './servers.js';

// The build, as users load it: jest would not run the `import()` of the source.
export const { bullmqExecutor } = require(join(ROOT, 'dist/cjs/bullmq.js')) as typeof import('../../../src/bullmq.js');

export const WORKER = join(ROOT, 'dist/cjs/cli.js');
export const fixture = (name: string): string => join(ROOT, 'spec/executors/bullmq/fixtures', name);
export const WORK = fixture('work.mjs');
export const work = workerModule<Record<string, (...args: any[]) => any>>(WORK);
export function launchWorker(
  module: string,
  url: string,
  queue: string,
  args = ['--threads', '1'],
  options?: SpawnOptions,
): Child {
  return launch(process.execPath, [WORKER, module, '--redis', url, '--queue', queue, ...args], options);
}

/** Resolves once the worker serves the queue. */
export const startWorker = (...args: Parameters<typeof launchWorker>) => launchWorker(...args).printed('Serving');

export function executorFor(
  connection: string | object,
  queue: string,
  more?: Partial<BullmqExecutorOptions>,
): Executor {
  const executor = bullmqExecutor({ connection, queue, ...more });
  afterSpecs(() => executor.close());
  return executor;
}

/** Runs a stream that gives `{ values: [9] }` if all is well. */
export const squareOfThree = (connection: string | object, queue = 'q') =>
  outcomeOf(pull([3]).pipe(parallelMap(work.square, { executor: executorFor(connection, queue) })));

/** Runs a stream, calls `disturb` while a worker holds an item in its middle, and expects the serial result. */
export async function expectToSurvive(
  connection: string | object,
  disturb: (held: ReturnType<typeof gate>) => unknown,
) {
  const held = gate(1234, 3);
  const executor = executorFor(connection, 'q');
  const options = { executor, context: held.context, range: 100, capacity: 600, retries: 0 };
  const done = outcomeOf(pull(upTo(3000)).pipe(parallelMap(work.gated, options)));
  await held.reached();
  await disturb(held);
  held.open();
  const { values, error } = await done;
  expect(error).toBeUndefined();
  expect(values).toEqual(upTo(3000).map((x) => x * 3));
}

/** Compares by text, because jest is slow to compare, and to print, long arrays. */
export async function expectSame(parallel: Observable<unknown>, serial: Observable<unknown>) {
  const [actual, expected] = [await outcomeOf(parallel), await outcomeOf(serial)];
  expect(actual.error?.message).toBe(expected.error?.message);
  expect(actual.values.length).toBe(expected.values.length);
  expect(JSON.stringify(actual.values) === JSON.stringify(expected.values)).toBe(true);
}

export const linesOf = (file: string): string[] =>
  existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];

/** The context of the task `gated`, which holds the item `at`, or else every item, until `open` is called. */
export function gate(at?: number, factor?: number) {
  const folder = tempFolder();
  const context = { log: join(folder, 'log'), gate: join(folder, 'gate'), at, factor };
  /** The process of each arrival. */
  const arrivals = (): number[] => linesOf(context.log).map((line) => Number(line.split(' ')[1]));
  return {
    context,
    arrivals,
    reached: (count = 1) => until(() => arrivals().length >= count),
    open: () => writeFileSync(context.gate, ''),
  };
}
