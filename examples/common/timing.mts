import { createHash } from 'node:crypto';
import { createReadStream, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { progressBar, type OnProgress } from './progress.mjs';

/** One way to do a job that ends in the file `output`. */
export interface Contender<Result> {
  name: string;
  run(output: string, onProgress: OnProgress): Promise<Result>;
}

/** This file runs from out/examples/common, so the path is in out. */
export const outputPath = (name: string): string => fileURLToPath(new URL(`../../${name}`, import.meta.url));

/** Calls `use` with a new folder, and removes that afterwards. */
export async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-parallel-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function timed<Result>({ name, run }: Contender<Result>, output: string) {
  const bar = progressBar(name);
  const began = performance.now();
  const result = await run(output, bar.show).finally(bar.clear);
  const ms = performance.now() - began;

  const hash = createHash('sha256');
  for await (const chunk of createReadStream(output)) hash.update(chunk);
  return { result, ms, digest: hash.digest('hex'), line: `${name.padEnd(12)} ${ms.toFixed(0).padStart(6)} ms` };
}

/** Runs both, checks that their files agree, and prints their times. `output` is the parallel one's file. */
export async function timeBoth<Result>(parallel: Contender<Result>, serial: Contender<unknown>, output: string) {
  mkdirSync(dirname(output), { recursive: true });
  const ours = await timed(parallel, output);
  const other = await withScratchFolder((folder) => timed(serial, join(folder, 'serial')));
  if (ours.digest !== other.digest) throw new Error(`${parallel.name} and ${serial.name} gave different output`);
  console.log(other.line);
  console.log(`${ours.line}, ${(other.ms / ours.ms).toFixed(2)} times as fast`);
  return ours.result;
}
