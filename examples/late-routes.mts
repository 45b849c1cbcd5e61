// Counts the late flights of each route, over a folder of gzipped logs, and prints the ten routes with the most.
// Usage: node out/examples/late-routes.mjs ['PATTERN'], with lines such as
// {"origin":"DTW","destination":"LAS","delay":66}
// With no pattern, it first writes public data to out/logs, a file for each day.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lastValueFrom } from 'rxjs';
import { parallelFilter, parallelReduceBy, pullJsonLines } from 'rxjs-parallel';
import { progressBar } from './common/progress.mjs';
import { outputPath } from './common/timing.mjs';
import { LATE_MINUTES, readFlights, type Flight } from './flights/data.mjs';

const ROUTES_SHOWN = 10;

function writeLogs(): void {
  const days = new Map<string, string>();
  for (const flight of readFlights()) {
    const [day] = flight.date.split(' ');
    days.set(day, `${days.get(day) ?? ''}${JSON.stringify(flight)}\n`);
  }
  for (const [day, text] of days) {
    const path = outputPath(`logs/${day}.ndjson.gz`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, gzipSync(text));
  }
}

const [pattern] = process.argv.slice(2);
if (pattern === undefined) {
  writeLogs();
  process.chdir(outputPath(''));
}

const bar = progressBar('flights');
const counts = await lastValueFrom(
  pullJsonLines<Flight>({ glob: pattern ?? 'logs/**/*.ndjson.gz' }, { onProgress: bar.show }).pipe(
    parallelFilter((flight) => flight.delay >= LATE_MINUTES),
    parallelReduceBy(
      (flight) => `${flight.origin}-${flight.destination}`,
      (count) => count + 1,
      0,
      (a, b) => a + b,
    ),
  ),
).finally(bar.clear);

const worst = [...counts].sort(([, a], [, b]) => b - a).slice(0, ROUTES_SHOWN);
for (const [route, count] of worst) console.log(route, count);
