import { createHash } from 'node:crypto';
import { createWriteStream, mkdirSync, renameSync, rmSync } from 'node:fs';
import { devNull } from 'node:os';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { bufferCount, filter, map, startWith, tap } from 'rxjs';
import { parallelMap, pullLines, toAsyncIterable, workerModule } from 'rxjs-parallel';
import { dataFile } from './data.mjs';
import { progressBar } from './progress.mjs';

const WORK = new URL('./work.mjs', import.meta.url);
const OUTPUT = fileURLToPath(new URL('../../out/counties.csv', import.meta.url));

/** A first line whose second and third fields have no digit is a header. */
const isRecord = (line, index) => line.trim() !== '' && !(index === 0 && /^[^,]*,[^,\d]+,[^,\d]+(,|$)/.test(line));

export const records = (file = dataFile('zipcodes.csv')) => pullLines(file).pipe(filter(isRecord));

/** Streams the counties of `file` to `output`. The time includes `makeOperator`, and so all set-up. */
async function timed(label, file, output, makeOperator) {
  const bar = await progressBar(label, records(file));
  const began = performance.now();
  const hash = createHash('sha256');
  let count = 0;
  const text = records(file).pipe(
    await makeOperator(),
    tap(() => bar.update(++count)),
    startWith('name,county_fips,neighbour_fips,neighbour_km'),
    bufferCount(1000),
    map((lines) => `${lines.join('\n')}\n`),
    tap((chunk) => hash.update(chunk)),
  );
  try {
    await pipeline(toAsyncIterable(text), createWriteStream(output));
  } finally {
    bar.clear();
  }
  return { ms: performance.now() - began, count, digest: hash.digest('hex') };
}

/** Finds the counties with `parallelMap`, then with `map`, checks that they agree, and prints both times. */
export async function runJob({ file, executor } = {}) {
  const draft = `${OUTPUT}.${process.pid}.part`;
  mkdirSync(dirname(OUTPUT), { recursive: true });
  try {
    const parallel = await timed('parallelMap', file, draft, () =>
      parallelMap(workerModule(WORK).countyOf, { executor }),
    );
    if (parallel.count === 0) throw new Error('it holds no places. Expected lines of name,latitude,longitude');
    const serial = await timed('map', file, devNull, async () => map((await import(WORK)).countyOf));
    if (parallel.digest !== serial.digest) throw new Error('parallelMap and map gave different output');
    renameSync(draft, OUTPUT);
    console.log(`map          ${serial.ms.toFixed(0).padStart(6)} ms`);
    console.log(
      `parallelMap  ${parallel.ms.toFixed(0).padStart(6)} ms, ${(serial.ms / parallel.ms).toFixed(2)} times as fast, start-up included`,
    );
    console.log(`${parallel.count.toLocaleString('en')} places, the same output from both, written to ${OUTPUT}`);
  } finally {
    rmSync(draft, { force: true });
  }
}
