// The comparisons that are not an array through parallelMap: in place, from a file, and a whole job in a new process.
import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fromEvent, lastValueFrom, map, takeUntil } from 'rxjs';
import { parallelMap, parallelTransform, pullLines } from 'rxjs-parallel';
import { checkSame, finished, inNewProcess, interleaved, median, speedRatio, timed } from './measure.mjs';
import tasks from './tasks.cjs';
import { sweep } from './tuned.mjs';
import { lines, numbers } from './workloads.mjs';

export async function inPlace({ rounds, scale }) {
  const { spin } = tasks;
  const items = Float64Array.from(numbers(Math.ceil(6e6 * scale), 0.1));
  const expected = items.map(spin);
  const shared = new Float64Array(new SharedArrayBuffer(items.byteLength));
  const measure = (label, run) => async () => {
    shared.set(items);
    const ms = await timed(run);
    checkSame(label, shared, expected);
    return ms;
  };
  const loop = () => {
    for (let k = 0; k < shared.length; k++) shared[k] = spin(shared[k]);
  };
  const contenders = {
    loop: measure('the loop', loop),
    ours: measure('ours', () => lastValueFrom(parallelTransform(shared, shared, spin))),
  };
  await interleaved(contenders, 1);
  return speedRatio(await interleaved(contenders, rounds), 'ours', 'loop');
}

export async function fromFile({ rounds, scale }) {
  const { parseAndHash } = tasks;
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  const file = join(folder, 'requests.ndjson');
  const text = lines(Math.ceil(3e5 * scale));
  writeFileSync(file, `${text.join('\n')}\n`);
  const expected = Uint32Array.from(text.splice(0), parseAndHash);
  const measure = (label, open) => async () => {
    const results = new Uint32Array(expected.length);
    let count = 0;
    const ms = await timed(() => finished(open(), (result) => void (results[count++] = result)));
    checkSame(label, count === expected.length ? results : { length: count }, expected);
    return ms;
  };
  const readline = () => {
    const reader = createInterface({ input: createReadStream(file), crlfDelay: Infinity });
    return fromEvent(reader, 'line').pipe(takeUntil(fromEvent(reader, 'close')), map(parseAndHash));
  };
  try {
    const contenders = {
      readline: measure('readline', readline),
      ours: measure('ours', () => pullLines(file).pipe(parallelMap(parseAndHash))),
    };
    await interleaved(contenders, 1);
    return speedRatio(await interleaved(contenders, rounds), 'ours', 'readline');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The `npm start` job, timed from the start of its process to the end. */
export async function wholeJob({ rounds }) {
  let expected;
  const measure = (name, ...args) =>
    timed(() => {
      const digest = inNewProcess('counties.mjs', name, ...args);
      if (digest !== (expected ??= digest)) throw new Error(`${name} differs from serial map on the counties job`);
    });
  await measure('serial');
  const candidates = (rounds > 1 ? [64, 256, 1024] : [256]).flatMap((size) =>
    ['waiting', 'ahead'].map((mode) => ({ size, mode })),
  );
  const best = await sweep(candidates, (candidate) => measure('tuned', candidate), Math.min(2, rounds - 1));
  const times = await interleaved(
    { serial: () => measure('serial'), ours: () => measure('ours'), tuned: () => measure('tuned', best) },
    rounds,
  );
  const overSerial = { ours: speedRatio(times, 'ours', 'serial'), tuned: speedRatio(times, 'tuned', 'serial') };
  return {
    micros: (median(times.serial) * 1000) / 42_049,
    batch: best.size,
    overSerial,
    oursOver: { serial: overSerial.ours, tuned: speedRatio(times, 'ours', 'tuned') },
  };
}
