import { availableParallelism } from 'node:os';
import Piscina from 'piscina';

export const threads = availableParallelism();

/** Piscina's two best set-ups: one task a worker with a blocking wait, or a second task posted ahead. */
export const piscinaModes = {
  waiting: { atomics: 'sync' },
  ahead: { atomics: 'disabled', concurrentTasksPerWorker: 2 },
};

export const makePiscina = (filename, mode) =>
  new Piscina({
    filename,
    minThreads: threads,
    maxThreads: threads,
    idleTimeout: Infinity,
    recordTiming: false,
    stricterFIFO: true,
    ...piscinaModes[mode],
  });

/** Piscina batched by hand: a window of batches in flight, taken in order. */
export async function runBatched(pool, name, items, size, emit) {
  const inFlight = [];
  for (let next = 0; next < items.length || inFlight.length > 0;) {
    while (next < items.length && inFlight.length < 8 * threads)
      inFlight.push(pool.run(items.slice(next, (next += size)), { name }));
    const results = await inFlight.shift();
    for (let k = 0; k < results.length; k++) emit(results[k]);
  }
}

/** Of `candidates`, the one for which `time` is least: one pass over all, and more over the best three. */
export async function sweep(candidates, time, passes) {
  let timings = [];
  for (const candidate of candidates) timings.push({ candidate, ms: await time(candidate) });
  timings = timings.sort((a, b) => a.ms - b.ms).slice(0, 3);
  for (let pass = 0; pass < passes; pass++) for (const timing of timings) timing.ms += await time(timing.candidate);
  return timings.sort((a, b) => a.ms - b.ms)[0].candidate;
}
