// The `npm start` job three ways. Each loads only what it needs, because start-up is part of the time, and gives a digest.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dataFile } from '../examples/counties/data.mjs';
import { finished, pathOf } from './measure.mjs';

const WORK = new URL('../examples/counties/work.mjs', import.meta.url);
const FILE = dataFile('zipcodes.csv');
const readRecords = () => readFileSync(FILE, 'utf8').trimEnd().split(/\r?\n/).slice(1);

async function digestOf(run) {
  const results = [];
  await run((result) => results.push(result));
  return createHash('sha256').update(results.join('\n')).digest('hex');
}

export async function serial() {
  const [{ from, map }, { countyOf }] = await Promise.all([import('rxjs'), import(WORK)]);
  return digestOf((emit) => finished(from(readRecords()).pipe(map(countyOf)), emit));
}

export async function ours() {
  const { parallelMap, pull, workerModule } = await import('rxjs-parallel');
  return digestOf((emit) => finished(pull(readRecords()).pipe(parallelMap(workerModule(WORK).countyOf)), emit));
}

/** It ends in an observable, as the other two do. */
export async function tuned({ size, mode }) {
  const [{ Observable }, { makePiscina, runBatched }] = await Promise.all([import('rxjs'), import('./tuned.mjs')]);
  const pool = makePiscina(pathOf('counties-worker.mjs'), mode);
  const results = new Observable((subscriber) => {
    runBatched(pool, 'default', readRecords(), size, (result) => subscriber.next(result)).then(() =>
      subscriber.complete(),
    );
  });
  return digestOf((emit) => finished(results, emit));
}
