// Piscina, with its items batched by hand.
import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import type { Emit } from '../harness/measure.mjs';

export const THREADS = availableParallelism();
const BATCHES_IN_FLIGHT = 8 * THREADS;

/** Piscina's two best set-ups: one task a worker with a blocking wait, or a second task posted ahead. */
const SET_UPS = {
  waiting: { atomics: 'sync' },
  ahead: { atomics: 'disabled', concurrentTasksPerWorker: 2 },
} as const;

export type PiscinaMode = keyof typeof SET_UPS;
export const PISCINA_MODES = Object.keys(SET_UPS) as PiscinaMode[];

export interface Tuning {
  readonly mode: PiscinaMode;
  readonly size: number;
}

export function makePiscina(filename: string, mode: PiscinaMode, workerData?: unknown): Piscina {
  return new Piscina({
    filename,
    workerData,
    minThreads: THREADS,
    maxThreads: THREADS,
    idleTimeout: Infinity,
    recordTiming: false,
    stricterFIFO: true,
    ...SET_UPS[mode],
  });
}

/** Keeps some batches in flight, and takes their results in order. */
export async function runBatched(pool: Piscina, items: readonly unknown[], size: number, emit: Emit): Promise<void> {
  const inFlight: Promise<unknown[]>[] = [];
  let next = 0;
  while (next < items.length || inFlight.length > 0) {
    for (; next < items.length && inFlight.length < BATCHES_IN_FLIGHT; next += size) {
      inFlight.push(pool.run(items.slice(next, next + size)));
    }
    const results = await inFlight.shift()!;
    for (let k = 0; k < results.length; k++) emit(results[k]);
  }
}

const BATCH_MICROS = [1000, 4000, 16_000];

/** The sizes that are worth trying for items of this cost: batches of a few milliseconds, in powers of two. */
export function batchSizesFor(itemMicros: number): number[] {
  const sizes = BATCH_MICROS.map((micros) => 2 ** Math.max(0, Math.round(Math.log2(micros / itemMicros))));
  return [...new Set(sizes)];
}
