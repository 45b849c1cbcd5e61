// Comparisons on one row each: the pools that send single items, work in place, and `readline`.
import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { defer, from, fromEvent, lastValueFrom, map, takeUntil, type Observable } from 'rxjs';
import { parallelMap, parallelTransform, pullLines } from 'rxjs-parallel';
import { checked, checkSame, scaled, speedRatio, speedUp, subscribing, timed } from '../harness/measure.mjs';
import { warmRounds, type Contender, type Settings } from '../harness/measure.mjs';
import { jsonLines, numbers } from '../inputs/generated.mjs';
import { countFor, workloads } from '../inputs/workloads.mjs';
import { perItemPeers } from '../peers/per-item.mjs';
import { parseAndHash, spin } from '../tasks/basic.mjs';
import { loadTask } from '../tasks/load.mjs';

/** Pools that send single items run an even sample of this many, or the cheap rows would take minutes. */
const PER_ITEM_SAMPLE = 2000;
/** They also run no more than this share of the items, which shortens the rows of dear items. */
const LEAST_STRIDE = 2;

/** Each per-item peer's speed ÷ serial, by its name. */
export async function perItem(key: string, settings: Settings): Promise<Record<string, number>> {
  const workload = workloads[key];
  const task = await loadTask(workload.task);
  const items = workload.makeItems(settings, task);
  const stride = Math.max(LEAST_STRIDE, Math.ceil(items.length / scaled(PER_ITEM_SAMPLE, settings)));
  const sample = items.filter((_, k) => k % stride === 0);
  const expected = sample.map((item) => task(item));

  const peers = perItemPeers(workload.task[1], sample);
  const runs = { serial: subscribing(from(sample).pipe(map(task))), ...peers };
  const contenders = Object.entries(runs).map(([name, run]) => [name, checked(name, expected, run)]);
  const times = await warmRounds(Object.fromEntries(contenders), settings);
  return Object.fromEntries(Object.keys(peers).map((name) => [name, speedUp(times, name, settings)]));
}

export async function inPlace(settings: Settings): Promise<number> {
  const micros = 0.1;
  const items = Float64Array.from(numbers(countFor(micros, settings), micros));
  const expected = items.map(spin);
  const shared = new Float64Array(new SharedArrayBuffer(items.byteLength));
  const contender =
    (name: string, transform: () => unknown): Contender =>
    async () => {
      shared.set(items);
      const ms = await timed(transform);
      checkSame(name, shared, expected);
      return ms;
    };
  const loop = contender('the loop', () => {
    for (let k = 0; k < shared.length; k++) shared[k] = spin(shared[k]);
  });
  const ours = contender('ours', () => lastValueFrom(parallelTransform(shared, shared, spin)));
  return speedUp(await warmRounds({ loop, ours }, settings), 'ours', settings, 'loop');
}

function readlineLines(path: string): Observable<string> {
  return defer(() => {
    const reader = createInterface({ input: createReadStream(path), crlfDelay: Infinity });
    return (fromEvent(reader, 'line') as Observable<string>).pipe(takeUntil(fromEvent(reader, 'close')));
  });
}

export async function besideReadline(settings: Settings): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  try {
    const path = join(folder, 'requests.ndjson');
    const lines = jsonLines(scaled(100_000, settings));
    writeFileSync(path, `${lines.join('\n')}\n`);
    const expected = lines.map(parseAndHash);
    const readline = checked('readline', expected, subscribing(readlineLines(path).pipe(map(parseAndHash))));
    const ours = checked('ours', expected, subscribing(pullLines(path).pipe(parallelMap(parseAndHash))));
    return speedRatio(await warmRounds({ readline, ours }, settings), 'ours', 'readline');
  } finally {
    rmSync(folder, { recursive: true });
  }
}
