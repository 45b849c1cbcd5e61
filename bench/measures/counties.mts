// The `npm start` job in several ways. Start-up is part of the time, so each loads only what it needs.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { from, map, Observable } from 'rxjs';
import { dataFile } from '../../examples/common/data.mjs';
import { collect, scaled, subscribing, type Settings } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import type { Tuning } from '../peers/tuned.mjs';

const WORKER = pathOf('peers/counties-worker.mjs');
const importWork = () => import('../peers/counties-worker.mjs');

function readLines(settings: Settings): string[] {
  const lines = readFileSync(dataFile('zipcodes.csv'), 'utf8').trimEnd().split(/\r?\n/).slice(1);
  return lines.slice(0, scaled(lines.length, settings));
}

async function summarise(counties: Observable<unknown>) {
  const results = await collect(subscribing(counties));
  return { count: results.length, digest: createHash('sha256').update(results.join('\n')).digest('hex') };
}

export async function serial(settings: Settings) {
  const { countyOfLine } = await importWork();
  return summarise(from(readLines(settings)).pipe(map(countyOfLine)));
}

export async function closure(settings: Settings) {
  const [{ parallelMap, pull }, { countyOfLine }] = await Promise.all([import('rxjs-parallel'), importWork()]);
  return summarise(pull(readLines(settings)).pipe(parallelMap(countyOfLine)));
}

export async function moduleTask(settings: Settings) {
  const { parallelMap, pull, workerModule } = await import('rxjs-parallel');
  const work = workerModule<typeof import('../peers/counties-worker.mjs')>(WORKER);
  return summarise(pull(readLines(settings)).pipe(parallelMap(work.countyOfLine)));
}

/** It ends in an observable, as the others do. */
export async function tuned(settings: Settings, { size, mode }: Tuning) {
  const { makePiscina, runBatched } = await import('../peers/tuned.mjs');
  const pool = makePiscina(WORKER, mode);
  const counties = new Observable((subscriber) => {
    runBatched(pool, readLines(settings), size, (result) => subscriber.next(result)).then(
      () => subscriber.complete(),
      (error) => subscriber.error(error),
    );
  });
  return summarise(counties);
}
