import { createHash } from 'node:crypto';
import { createWriteStream, mkdirSync, renameSync, rmSync } from 'node:fs';
import { devNull } from 'node:os';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { bufferCount, map, startWith, tap, type Observable, type OperatorFunction } from 'rxjs';
import { toAsyncIterable } from 'rxjs-parallel';
import type { Row } from './place.mjs';
import { progressBar } from '../common/progress.mjs';

/** Turns each row into a line of the output. */
type FindCounties = OperatorFunction<Row, string>;

/** This file runs from out/examples/counties, so the output is out/counties.csv. */
const OUTPUT = fileURLToPath(new URL('../../counties.csv', import.meta.url));
const LINES_A_WRITE = 1000;

async function writeCounties(label: string, rows: Observable<Row>, findCounties: FindCounties, output: string) {
  const bar = await progressBar(label, rows);
  const began = performance.now();
  const hash = createHash('sha256');
  let count = 0;
  const text = rows.pipe(
    findCounties,
    tap(() => bar.update(++count)),
    startWith('name,county_fips,neighbour_fips,neighbour_km'),
    bufferCount(LINES_A_WRITE),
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

/** Finds the counties both ways, checks that they agree, and prints both times. A failure keeps the last output. */
export async function compare(rows: Observable<Row>, ways: { parallel: FindCounties; serial: FindCounties }) {
  const draft = `${OUTPUT}.${process.pid}.part`;
  mkdirSync(dirname(OUTPUT), { recursive: true });
  try {
    const parallel = await writeCounties('parallelMap', rows, ways.parallel, draft);
    if (parallel.count === 0) throw new Error('it holds no places, only a header');
    const serial = await writeCounties('map', rows, ways.serial, devNull);
    if (parallel.digest !== serial.digest) throw new Error('parallelMap and map gave different output');
    renameSync(draft, OUTPUT);

    const time = ({ ms }: { ms: number }) => `${ms.toFixed(0).padStart(6)} ms`;
    const ratio = (serial.ms / parallel.ms).toFixed(2);
    console.log(`map          ${time(serial)}`);
    console.log(`parallelMap  ${time(parallel)}, ${ratio} times as fast, start-up included`);
    console.log(`${parallel.count.toLocaleString('en')} places, the same output from both, written to ${OUTPUT}`);
  } finally {
    rmSync(draft, { force: true });
  }
}
