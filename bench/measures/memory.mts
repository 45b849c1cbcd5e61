// Each stream runs in a process of its own, and gives its time and that process's peak resident memory.
import { setImmediate } from 'node:timers/promises';
import { range, take, type Observable } from 'rxjs';
import { parallelMap, pull, toAsyncIterable } from 'rxjs-parallel';
import { finished, peakMegabytes } from '../harness/measure.mjs';
import { spin } from '../tasks/basic.mjs';

export interface Footprint {
  readonly ms: number;
  readonly megabytes: number;
}

/** Runs a stream, and hands each result to `check`. */
type Consume = (check: (result: unknown) => void) => Promise<void>;

const MEGABYTE = 2 ** 20;

function* endless<T>(itemAt: (k: number) => T): Generator<T> {
  for (let k = 0; ; k++) yield itemAt(k);
}

async function footprint(count: number, expectedAt: (k: number) => unknown, consume: Consume): Promise<Footprint> {
  let seen = 0;
  const began = performance.now();
  await consume((result) => {
    if (result !== expectedAt(seen)) throw new Error(`result ${seen} is wrong`);
    seen++;
  });
  if (seen !== count) throw new Error(`expected ${count} results, got ${seen}`);
  return { ms: performance.now() - began, megabytes: peakMegabytes() };
}

/** A consumer that awaits each result, and waits for the event loop after each `burst` of them. */
function slowly<T>(results: Observable<T>, burst: number, read: (result: T) => unknown = (result) => result): Consume {
  return async (check) => {
    let seen = 0;
    for await (const result of toAsyncIterable(results)) {
      check(read(result));
      if (++seen % burst === 0) await setImmediate();
    }
  };
}

const double = (k: number): number => 2 * k;
const lowByte = (k: number): number => k % 256;
const lastByte = (block: Buffer): number | undefined => block.at(-1);

export function slowConsumer(count: number): Promise<Footprint> {
  return footprint(count, double, slowly(pull(endless((k) => k)).pipe(parallelMap(double), take(count)), 100));
}

export function largeIn(count: number): Promise<Footprint> {
  const blocks = pull(endless((k) => Buffer.alloc(MEGABYTE, k)));
  return footprint(count, lowByte, slowly(blocks.pipe(parallelMap(lastByte), take(count)), 1));
}

export function largeOut(count: number): Promise<Footprint> {
  const blocks = pull(endless((k) => k)).pipe(parallelMap((k) => Buffer.alloc(MEGABYTE, k)));
  return footprint(count, lowByte, slowly(blocks.pipe(take(count)), 1, lastByte));
}

export function pulled(count: number, item: number): Promise<Footprint> {
  const expected = spin(item);
  const results = pull(endless(() => item)).pipe(parallelMap(spin), take(count));
  return footprint(
    count,
    () => expected,
    (check) => finished(results, check),
  );
}

export function buffered(count: number): Promise<Footprint> {
  return footprint(count, double, (check) => finished(range(0, count).pipe(parallelMap(double)), check));
}
