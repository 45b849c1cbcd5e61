import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import type { Observable } from 'rxjs';
import type { BullmqExecutorOptions } from '../../src/bullmq.js';
import { workerModule, type Executor } from '../../src/index.js';

export interface Child {
  pid: number;
  output: string;
  exited: Promise<number | string>;
  printed(text: string): Promise<Child>;
  stop(signal?: string): Promise<number | string>;
}

export interface Server {
  port: number;
  url: string;
  start(): Promise<void>;
  stop(signal?: string): Promise<unknown>;
}

const processes = require('../../examples/cluster/processes.cjs') as {
  WORKER: string;
  freePort(): Promise<number>;
  launch(command: string, args: string[], options?: object): Child;
  startRedis(argsFor?: (port: number) => string[]): Promise<Server>;
  startWorker(module: string, url: string, queue: string, args?: string[], options?: object): Promise<Child>;
  stopAll(signal: string): Promise<void>;
};
export const { WORKER, freePort, launch, startRedis, startWorker } = processes;

// The build, as users load it: jest would not run the `import()` of the source.
export const { bullmqExecutor } = require('../../dist/cjs/bullmq.js') as typeof import('../../src/bullmq.js');

export const fixture = (name: string): string => join(__dirname, 'fixtures', name);
export const WORK = fixture('work.mjs');
export const work = workerModule<Record<string, (...args: any[]) => any>>(WORK);
export const upTo = (length: number): number[] => Array.from({ length }, (_, k) => k);

const cleanUps: (() => unknown)[] = [];
afterAll(async () => {
  await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
  await processes.stopAll('SIGKILL');
});

export function executorFor(
  connection: string | object,
  queue: string,
  more?: Partial<BullmqExecutorOptions>,
): Executor {
  const executor = bullmqExecutor({ connection, queue, ...more });
  cleanUps.push(() => executor.close());
  return executor;
}

export function adminOf({ url }: Server): Redis {
  const redis = new Redis(url, { maxRetriesPerRequest: null }).on('error', () => undefined);
  cleanUps.push(() => redis.disconnect());
  return redis;
}

export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-parallel-cluster-'));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function until(condition: () => unknown): Promise<void> {
  for (const began = Date.now(); !(await condition()); await sleep(20)) {
    if (Date.now() - began > 60_000) throw new Error(`Never came true: ${condition}`);
  }
}

export async function observe<T>(source: Observable<T>): Promise<{ values: T[]; error?: any }> {
  const values: T[] = [];
  return source
    .forEach((value) => values.push(value))
    .then(
      () => ({ values }),
      (error) => ({ values, error }),
    );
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
