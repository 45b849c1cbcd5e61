import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Worker } from 'node:worker_threads';
import type { Observable } from 'rxjs';
import { threadPool, type Executor } from '../../src/index.js';

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

/** Long enough that a busy machine does not time a healthy item out. */
export const TIMEOUT = 600;

/** A pool that is closed after the test. */
export function poolOf(threads: number, options: Parameters<typeof threadPool>[0] = {}): Executor {
  const pool = threadPool({ threads, ...options });
  cleanUps.push(() => pool.close());
  return pool;
}

/** The path of a file that is removed after the test. */
export function fileOf(name: string, text: string | Uint8Array): string {
  return join(folderOf({ [name]: text }), name);
}

/** The path of a folder with these files, which is removed after the test. */
export function folderOf(files: Record<string, string | Uint8Array>): string {
  const folder = mkdtempSync(join(tmpdir(), 'faults-'));
  cleanUps.push(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** The messages of the warnings that are given during the test. */
export function warnings(): string[] {
  const messages: string[] = [];
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation((message) => void messages.push(String(message)));
  cleanUps.push(() => spy.mockRestore());
  return messages;
}

/** The process object outside jest's realm, on which Node emits its events. */
export const realProcess: NodeJS.Process = require('node:vm').runInThisContext('process');

/** The workers that have started during the test, and those of them that still run. */
export function workers(): { started: Worker[]; live: Set<Worker> } {
  const seen = { started: [] as Worker[], live: new Set<Worker>() };
  const add = (worker: Worker): void => {
    seen.started.push(worker);
    seen.live.add(worker.once('exit', () => seen.live.delete(worker)));
  };
  realProcess.on('worker', add);
  cleanUps.push(() => realProcess.off('worker', add));
  return seen;
}

export const upTo = (count: number): number[] => Array.from({ length: count }, (_, k) => k);

/** Counters that tasks and the test share. */
export const cells = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));

/** All that a stream emits, and its error if it has one. */
export function outcomeOf<T>(stream: Observable<T>): Promise<{ values: T[]; error?: any }> {
  const values: T[] = [];
  return new Promise((resolve) =>
    stream.subscribe({
      next: (value) => values.push(value),
      error: (error) => resolve({ values, error }),
      complete: () => resolve({ values }),
    }),
  );
}

export async function until(holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 60_000; !holds();) {
    if (Date.now() > deadline) throw new Error(`Never held: ${holds}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

export function* naturals(): Generator<number> {
  for (let k = 0; ; k++) yield k;
}

/** A task that returns its thread's id once `meeting[1]` calls of it run at the same time, each holding a thread. */
export function meet(_value: unknown, _index: number, meeting: Int32Array): number {
  Atomics.add(meeting, 0, 1);
  while (Atomics.load(meeting, 0) < meeting[1]) Atomics.wait(meeting, 1, meeting[1], 2);
  return require('node:worker_threads').threadId;
}

export function meetingOf(count: number): Int32Array {
  return cells(2).fill(count, 1);
}
