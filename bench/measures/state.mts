// Work that keeps state: by key, and in threads that then fall idle.
import { setTimeout } from 'node:timers/promises';
import { defer, from, map } from 'rxjs';
import { parallelMap, pull, threadPool } from 'rxjs-parallel';
import { checked, median, scaled, speedUp, subscribing, warmRounds, type Settings } from '../harness/measure.mjs';
import { seeded } from '../inputs/calibrate.mjs';
import { numbers } from '../inputs/generated.mjs';
import { countFor } from '../inputs/workloads.mjs';
import { spin } from '../tasks/basic.mjs';

interface Reading {
  key: number;
  value: number;
}

const KEYS = 5000;
const HOT_KEYS = 3;
const HOT_SHARE = 0.25;
const READING_MICROS = 5;

function runningTotal({ key, value }: Reading, _index: number, totals: Map<number, number>): number {
  const total = (totals.get(key) ?? 0) + spin(value);
  totals.set(key, total);
  return total;
}

export async function partitioned(settings: Settings) {
  const random = seeded(6);
  const readings = numbers(countFor(READING_MICROS, settings), READING_MICROS).map((value): Reading => {
    const keys = random() < HOT_SHARE ? HOT_KEYS : KEYS;
    return { key: Math.floor(random() * keys), value };
  });
  const withNewTotals = () => {
    const totals = new Map<number, number>();
    return (reading: Reading, index: number) => runningTotal(reading, index, totals);
  };
  const expected = readings.map(withNewTotals());
  const byKey = pull(readings).pipe(
    parallelMap(runningTotal, { partitionBy: ({ key }) => key, setup: () => new Map<number, number>() }),
  );
  const serial = checked('serial', expected, subscribing(defer(() => from(readings).pipe(map(withNewTotals())))));
  const ours = checked('ours', expected, subscribing(byKey));
  const times = await warmRounds({ serial, ours }, settings);
  return { serialMicros: (1000 * median(times.serial)) / readings.length, ratio: speedUp(times, 'ours', settings) };
}

const IDLE_TIMEOUT_MS = 300;
/** How long the threads get to end, once they have been idle for long enough. */
const EXIT_MS = 1200;

function snapshot() {
  globalThis.gc?.();
  const megabytes = process.memoryUsage.rss() / 2 ** 20;
  const { workers } = process.report.getReport() as { workers: unknown[] };
  return { megabytes, threads: workers.length };
}

/** The process before a stream whose workers each build a large table, just after it, and after `idleTimeout`. */
export async function idleThreads(settings: Settings) {
  const size = scaled(1_500_000, settings);
  const ids = Array.from({ length: scaled(100_000, settings) }, (_, k) => k);
  const expected = ids.map((id) => `user ${id}`);
  const before = snapshot();
  const names = pull(ids).pipe(
    parallelMap((id, _, users: { name: string }[]) => users[id].name, {
      executor: threadPool({ idleTimeout: IDLE_TIMEOUT_MS }),
      setup: () => Array.from({ length: size }, (_, id) => ({ id, name: `user ${id}` })),
    }),
  );
  await checked('ours', expected, subscribing(names))();
  const busy = snapshot();
  await setTimeout(IDLE_TIMEOUT_MS + EXIT_MS);
  return { before, busy, idle: snapshot() };
}
