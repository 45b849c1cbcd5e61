// What a stream costs the calling thread, and how long one item takes.
import { monitorEventLoopDelay, performance } from 'node:perf_hooks';
import { Subject } from 'rxjs';
import { parallelMap, pull, threadPool } from 'rxjs-parallel';
import { checked, checkSame, finished, interleaved, median, scaled, speedRatio } from '../harness/measure.mjs';
import { subscribing, warmRounds, type Contender, type Settings } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { jsonLines } from '../inputs/generated.mjs';
import { workloads } from '../inputs/workloads.mjs';
import { makePiscina, PISCINA_MODES } from '../peers/tuned.mjs';
import { identity } from '../tasks/basic.mjs';
import { loadTask } from '../tasks/load.mjs';

const ITEMS = {
  number: (settings) => Array.from({ length: scaled(3e6, settings) }, (_, k) => k + 0.5),
  // Going through a Buffer makes each line a string of its own, and not a view of a longer one.
  line: (settings) => jsonLines(scaled(4e5, settings)).map((line) => Buffer.from(line).toString('latin1', 0, 75)),
  record: (settings) =>
    Array.from({ length: scaled(4e5, settings) }, (_, id) => ({
      id,
      name: `item ${id % 1000}`,
      price: id / 8,
      open: id % 2 === 0,
    })),
} satisfies Record<string, (settings: Settings) => unknown[]>;

export type ItemKind = keyof typeof ITEMS;

/** Nanoseconds that the calling thread is busy for an item, in and out. With one worker, it has a core to itself. */
export async function callingThread(kind: ItemKind, settings: Settings): Promise<number> {
  const items: unknown[] = ITEMS[kind](settings);
  const results = pull(items).pipe(parallelMap(identity, { executor: threadPool({ threads: 1 }) }));
  await checked(kind, items, subscribing(results))();
  const costs: number[] = [];
  for (let round = 0; round < settings.rounds; round++) {
    globalThis.gc?.({ type: 'minor' });
    let count = 0;
    const before = performance.eventLoopUtilization();
    await finished(results, () => count++);
    costs.push((1e6 * performance.eventLoopUtilization(before).active) / count);
    checkSame(kind, [count], [items.length]);
  }
  return median(costs);
}

/** A contender that gives the median milliseconds of `count` calls, made one after another. */
export function oneAtATime(count: number, call: (k: number) => Promise<unknown>, expectedAt: (k: number) => unknown) {
  return async (): Promise<number> => {
    const samples: number[] = [];
    for (let k = 0; k < count; k++) {
      const began = performance.now();
      const result = await call(k);
      samples.push(performance.now() - began);
      checkSame('one item', [result], [expectedAt(k)]);
    }
    return median(samples);
  };
}

/** One item at a time on an idle pool: ours, and a bare piscina call in whichever set-up is faster. */
export async function latency(settings: Settings) {
  const input = new Subject<number>();
  let deliver: (result: unknown) => void;
  input.pipe(parallelMap(identity)).subscribe((result) => deliver(result));
  const throughOurs = (item: number) =>
    new Promise((resolve) => {
      deliver = resolve;
      input.next(item);
    });

  const count = scaled(2000, settings);
  const contenders: Record<string, Contender> = { ours: oneAtATime(count, throughOurs, identity) };
  for (const mode of PISCINA_MODES) {
    const pool = makePiscina(pathOf('tasks/basic.mjs'), mode);
    contenders[mode] = oneAtATime(count, (item) => pool.run(item, { name: 'identity' }), identity);
  }
  // Code that runs once for a slice needs more calls than one round has before it is compiled.
  await interleaved(contenders, 1);
  const times = await warmRounds(contenders, settings);
  const [best] = PISCINA_MODES.toSorted((a, b) => median(times[a]) - median(times[b]));
  return { oursMs: median(times.ours), piscinaMs: median(times[best]), ratio: speedRatio(times, best, 'ours') };
}

/** The 99th percentile of the event loop's delay, in milliseconds, with every core busy. */
export async function loopDelay(key: string, settings: Settings): Promise<number> {
  const task = await loadTask(workloads[key].task);
  const items = workloads[key].makeItems(settings, task);
  const results = pull(items).pipe(parallelMap(task));
  const expected = items.map((item) => task(item));
  await checked(key, expected, subscribing(results))();
  globalThis.gc?.({ type: 'minor' });
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  for (let round = 0; round < settings.rounds; round++) await finished(results);
  return delay.percentile(99) / 1e6;
}
