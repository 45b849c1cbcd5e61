// Each export runs in a process of its own, and gives its time and that process's peak resident memory.
import { setImmediate } from 'node:timers/promises';
import { range, take } from 'rxjs';
import { parallelMap, pull, toAsyncIterable } from 'rxjs-parallel';
import { finished } from './measure.mjs';
import tasks from './tasks.cjs';

const MB = 2 ** 20;

function* endless(make) {
  for (let k = 0; ; k++) yield make(k);
}

/** `consume` is given the function that checks each result against `expectedAt`. */
async function measured(count, expectedAt, consume) {
  let seen = 0;
  const began = performance.now();
  await consume((result) => {
    if (result !== expectedAt(seen++)) throw new Error(`result ${seen - 1} is wrong`);
  });
  if (seen !== count) throw new Error(`expected ${count} results, got ${seen}`);
  return { ms: performance.now() - began, mb: process.resourceUsage().maxRSS / 1024 };
}

/** A consumer that awaits each result, and waits for the event loop after each `burst` of them. */
const slowly =
  (results, count, read = (result) => result, burst = 1) =>
  async (check) => {
    let seen = 0;
    for await (const result of toAsyncIterable(results.pipe(take(count)))) {
      check(read(result));
      if (++seen % burst === 0) await setImmediate();
    }
  };

export const slowConsumer = (count) =>
  measured(count, (k) => 2 * k, slowly(pull(endless((k) => k)).pipe(parallelMap((k) => 2 * k)), count, undefined, 100));

export const largeIn = (count) =>
  measured(
    count,
    (k) => k % 256,
    slowly(pull(endless((k) => Buffer.alloc(MB, k))).pipe(parallelMap((block) => block.at(-1))), count),
  );

export const largeOut = (count) =>
  measured(
    count,
    (k) => k % 256,
    slowly(pull(endless((k) => k)).pipe(parallelMap((k) => Buffer.alloc(2 ** 20, k))), count, (block) => block[MB - 1]),
  );

export function pulled(count, item) {
  const result = tasks.spin(item);
  return measured(
    count,
    () => result,
    (check) => finished(pull(endless(() => item)).pipe(parallelMap(tasks.spin), take(count)), check),
  );
}

export const buffered = (count) =>
  measured(
    count,
    (k) => 2 * k,
    (check) => finished(range(0, count).pipe(parallelMap((k) => 2 * k)), check),
  );
