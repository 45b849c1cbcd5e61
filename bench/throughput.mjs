// One row of the main table: every contender on one workload.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { pMapIterable } from 'p-map';
import { from, map } from 'rxjs';
import { parallelMap, pull } from 'rxjs-parallel';
import Tinypool from 'tinypool';
import workerpool from 'workerpool';
import { makeLimit } from './limit.mjs';
import { checkSame, finished, interleaved, median, pathOf, speedRatio, timed } from './measure.mjs';
import tasks from './tasks.cjs';
import { makePiscina, piscinaModes, runBatched, sweep, threads } from './tuned.mjs';
import { workloads } from './workloads.mjs';

const { concatMapEager } = createRequire(import.meta.url)('rxjs-etc/operators');
/** The peers that send one item at a time run an even sample of this many, or the cheap rows would take minutes. */
const PER_ITEM_SAMPLE = 6000;
const IN_FLIGHT = 16 * threads;

function perItemPeers(name, piscina) {
  const tinypool = new Tinypool({ filename: pathOf('peer-worker.cjs'), minThreads: threads, maxThreads: threads });
  const pool = workerpool.pool(pathOf('workerpool-worker.cjs'), {
    minWorkers: threads,
    maxWorkers: threads,
    workerType: 'thread',
  });
  const drain = async (results, emit) => {
    for await (const result of results) emit(result);
  };
  const options = { concurrency: IN_FLIGHT };
  return {
    concatMapEager: (items, emit) =>
      finished(from(items).pipe(concatMapEager((item) => from(piscina.run(item, { name })), IN_FLIGHT)), emit),
    readableMap: (items, emit) =>
      drain(
        Readable.from(items).map((item) => piscina.run(item, { name }), options),
        emit,
      ),
    tinypool: (items, emit) =>
      drain(
        pMapIterable(items, (item) => tinypool.run(item, { name }), options),
        emit,
      ),
    workerpool: (items, emit) =>
      drain(
        pMapIterable(items, (item) => pool.exec(name, [item]), options),
        emit,
      ),
  };
}

export async function row(key, { rounds, scale, peers }) {
  const { task: name, make } = workloads[key];
  const task = tasks[name];
  const items = make((count) => Math.ceil(count * scale));
  const expected = items.map((item) => task(item));

  /** Milliseconds an item, once the output is known to be right. */
  const measure = async (label, run, input = items, wanted = expected) => {
    const results =
      typeof wanted[0] === 'number' ? new Float64Array(wanted.length).fill(NaN) : new Array(wanted.length);
    let count = 0;
    const ms = await timed(() => run(input, (result) => void (results[count++] = result)));
    checkSame(label, count === wanted.length ? results : { length: count }, wanted);
    return ms / input.length;
  };

  const pools = Object.fromEntries(
    Object.keys(piscinaModes).map((mode) => [mode, makePiscina(pathOf('peer-worker.cjs'), mode)]),
  );
  const tuned = ({ mode, size }) =>
    measure('tuned', (input, emit) => runBatched(pools[mode], `${name}Batch`, input, size, emit));
  const candidates = [1, 4, 16, 64, 256, 1024, 4096, 16_384]
    .filter((size) =>
      size === 1 ? items.length <= 20_000 : items.length / size <= 20_000 && items.length / size >= 2 * threads,
    )
    .flatMap((size) => Object.keys(pools).map((mode) => ({ mode, size })));
  const best = await sweep(candidates, tuned, Math.min(2, rounds - 1));

  const limit = makeLimit(name, items, threads);
  const contenders = {
    serial: () => measure('serial', (input, emit) => finished(from(input).pipe(map(task)), emit)),
    ours: () => measure('ours', (input, emit) => finished(pull(input).pipe(parallelMap(task)), emit)),
    tuned: () => tuned(best),
    limit: async () => (await timed(limit)) / items.length,
  };
  if (peers) {
    const stride = Math.ceil(items.length / Math.ceil(PER_ITEM_SAMPLE * scale));
    const [sample, wanted] = [items, expected].map((all) => all.filter((_, k) => k % stride === 0));
    for (const [peer, run] of Object.entries(perItemPeers(name, pools.ahead)))
      contenders[peer] = () => measure(peer, run, sample, wanted);
  }

  await interleaved(contenders, 1);
  const times = await interleaved(contenders, rounds);
  const over = (other) =>
    Object.fromEntries(
      Object.keys(times).map((one) => [one, other ? speedRatio(times, one, other) : speedRatio(times, 'ours', one)]),
    );
  return { micros: median(times.serial) * 1000, batch: best.size, overSerial: over('serial'), oursOver: over() };
}

/** Ours ÷ serial for numeric items of `micros` each, to find where `map` wins. */
export async function breakEven(steps, { rounds, scale }) {
  const items = Array.from({ length: Math.ceil(3e6 * scale) }, (_, k) => steps + (k % 1000) / 1000);
  const expected = Float64Array.from(items, tasks.spin);
  const measure = (label, observable) => async () => {
    const results = new Float64Array(items.length).fill(NaN);
    let count = 0;
    const ms = await timed(() => finished(observable, (result) => void (results[count++] = result)));
    checkSame(label, results.subarray(0, count), expected);
    return ms;
  };
  const times = await interleaved(
    {
      serial: measure('serial', from(items).pipe(map(tasks.spin))),
      ours: measure('ours', pull(items).pipe(parallelMap(tasks.spin))),
    },
    rounds,
  );
  return { nanos: (median(times.serial) * 1e6) / items.length, ratio: speedRatio(times, 'ours', 'serial') };
}
