import { lastValueFrom, throwIfEmpty, type OperatorFunction } from 'rxjs';
import { writeCsv } from 'rxjs-parallel';
import type { OnProgress } from '../common/progress.mjs';
import { outputPath, timeBoth } from '../common/timing.mjs';
import type { Row } from './place.mjs';
import type { PlacesFile } from './places-file.mjs';
import type { Counties } from './work.mjs';

type FindCounties = OperatorFunction<Row, Counties>;

const OUTPUT = outputPath('counties.csv');

/** Finds the counties both ways, checks that they agree, and prints both times. Bad input keeps the last output. */
export async function compare(places: PlacesFile, ways: { parallel: FindCounties; serial: FindCounties }) {
  const runWith = (findCounties: FindCounties) => (output: string, onProgress: OnProgress) =>
    lastValueFrom(
      places.readRows(onProgress).pipe(
        throwIfEmpty(() => new Error('it holds no places, only a header')),
        findCounties,
        writeCsv(output),
      ),
    );
  const parallel = { name: 'parallelMap', run: runWith(ways.parallel) };
  const { items } = await timeBoth(parallel, { name: 'map', run: runWith(ways.serial) }, OUTPUT);
  console.log(`${items.toLocaleString('en')} places, the same output from both, written to ${OUTPUT}`);
}
