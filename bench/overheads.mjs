// What a stream costs the calling thread, and how long one item takes.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Subject } from 'rxjs';
import { parallelMap, pull, threadPool } from 'rxjs-parallel';
import { checkSame, finished, interleaved, median, pathOf, speedRatio } from './measure.mjs';
import tasks from './tasks.cjs';
import { makePiscina, piscinaModes } from './tuned.mjs';
import { lines, workloads } from './workloads.mjs';

const kinds = {
  number: (scale) => Array.from({ length: Math.ceil(3e6 * scale) }, (_, k) => k + 0.5),
  line: (scale) => lines(Math.ceil(4e5 * scale)).map((line) => Buffer.from(line).toString('latin1', 0, 75)),
  record: (scale) =>
    Array.from({ length: Math.ceil(4e5 * scale) }, (_, id) => ({
      id,
      name: `item ${id % 1000}`,
      price: id / 8,
      open: id % 2 === 0,
    })),
};

/** Nanoseconds that the calling thread is busy for an item, in and out. One worker, so that it has a core to itself. */
export async function callingThread(kind, { rounds, scale }) {
  const items = kinds[kind](scale);
  const results = pull(items).pipe(parallelMap(tasks.identity, { executor: threadPool({ threads: 1 }) }));
  const collected = [];
  await finished(results, (result) => collected.push(result));
  checkSame(kind, collected.splice(0), items);
  const costs = [];
  for (let round = 0; round < rounds; round++) {
    globalThis.gc();
    let count = 0;
    const before = performance.eventLoopUtilization();
    await finished(results, () => count++);
    costs.push((performance.eventLoopUtilization(before).active * 1e6) / count);
  }
  return median(costs);
}

/** One item at a time on an idle pool: ours, and a bare piscina call in whichever set-up is faster. */
export async function latency({ rounds, scale }) {
  const input = new Subject();
  let deliver;
  input.pipe(parallelMap(tasks.identity)).subscribe((result) => deliver(result));
  const measure = (call) => async () => {
    const samples = [];
    for (let k = 0; k < 2000 * scale; k++) {
      const began = performance.now();
      const result = await call(k);
      samples.push(performance.now() - began);
      checkSame('one item', [result], [k]);
    }
    return median(samples) * 1000;
  };
  const contenders = {
    ours: measure(
      (item) =>
        new Promise((resolve) => {
          deliver = resolve;
          input.next(item);
        }),
    ),
  };
  for (const mode of Object.keys(piscinaModes)) {
    const pool = makePiscina(pathOf('tasks.cjs'), mode);
    contenders[mode] = measure((item) => pool.run(item, { name: 'identity' }));
  }
  await interleaved(contenders, 2);
  const times = await interleaved(contenders, rounds);
  const [best] = Object.keys(piscinaModes).sort((a, b) => median(times[a]) - median(times[b]));
  return { ours: median(times.ours), piscina: median(times[best]), ratio: speedRatio(times, best, 'ours') };
}

/** The 99th percentile of the event loop's delay, in milliseconds, with every core busy. */
export async function loopDelay(key, { scale }) {
  const { task: name, make } = workloads[key];
  const items = make((count) => Math.ceil(count * scale));
  const results = pull(items).pipe(parallelMap(tasks[name]));
  const collected = [];
  await finished(results, (result) => collected.push(result));
  checkSame(
    key,
    collected.splice(0),
    items.map((item) => tasks[name](item)),
  );
  globalThis.gc();
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  for (let round = 0; round < 4; round++) await finished(results);
  return delay.percentile(99) / 1e6;
}
