import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Worker } from 'node:worker_threads';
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
