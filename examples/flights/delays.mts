// The second job of `npm start`: from a large log of flights to a file with each airport's minutes of delay.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { concatMap, lastValueFrom } from 'rxjs';
import { parallelFilter, parallelReduceBy, pullJsonLines, writeCsv } from 'rxjs-parallel';
import type { OnProgress } from '../common/progress.mjs';
import { outputPath, timeBoth, withScratchFolder } from '../common/timing.mjs';
import { LATE_MINUTES, readFlights, type Flight } from './data.mjs';
import { sumDelaysSerially } from './serial-delays.mjs';

/** The public data is small, so the log holds it this many times. */
const COPIES = 100;
const OUTPUT = outputPath('delays.csv');

function sumDelays(log: string, output: string, onProgress: OnProgress) {
  return lastValueFrom(
    pullJsonLines<Flight>(log, { onProgress }).pipe(
      parallelFilter((flight) => flight.delay >= LATE_MINUTES),
      parallelReduceBy(
        (flight) => flight.origin,
        (minutes, flight) => minutes + flight.delay,
        0,
        (a, b) => a + b,
      ),
      concatMap((minutesByAirport) => minutesByAirport),
      writeCsv(output, { columns: ['airport', 'minutes'] }),
    ),
  );
}

/** Does the job both ways, checks that they agree, and prints both times. */
export function compareDelays(): Promise<void> {
  return withScratchFolder(async (folder) => {
    const log = join(folder, 'flights.ndjson');
    const flights = readFlights();
    const text = Buffer.from(flights.map((flight) => `${JSON.stringify(flight)}\n`).join(''));
    for (let copy = 0; copy < COPIES; copy++) appendFileSync(log, text);
    const megabytes = Math.round((COPIES * text.length) / 1e6);
    const contents = `${COPIES} copies of ${flights.length.toLocaleString('en')} flights`;
    console.log(`\nSumming delays by airport from ${megabytes} MB of JSON lines, which are ${contents}`);

    const { items } = await timeBoth(
      { name: 'parallel', run: (output, onProgress) => sumDelays(log, output, onProgress) },
      { name: 'serial', run: (output) => sumDelaysSerially(log, output) },
      OUTPUT,
    );
    console.log(`${items} airports, the same output from both, written to ${OUTPUT}`);
  });
}
