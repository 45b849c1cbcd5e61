// Imports a CSV file of wildlife strikes on aircraft: checks and prices each row, and reports bad rows by their lines.
// Usage: node out/examples/price-strikes.mjs [FILE [OUTPUT]]
// The default file is from the US Federal Aviation Administration's Wildlife Strike Database, by way of vega-datasets.
import { lastValueFrom } from 'rxjs';
import { parallelMap, pullCsv, writeJsonLines } from 'rxjs-parallel';
import { z } from 'zod';
import { dataFile } from './common/data.mjs';
import { outputPath } from './common/timing.mjs';

const Dollars = z.string().regex(/^\d+$/).transform(Number);
const Strike = z.object({
  'Airport Name': z.string().min(1),
  'Flight Date': z.iso.date(),
  'Cost Repair': Dollars,
  'Cost Other': Dollars,
});

function price(strike: z.output<typeof Strike>) {
  const dollars = strike['Cost Repair'] + strike['Cost Other'];
  return { airport: strike['Airport Name'], date: strike['Flight Date'], dollars };
}

function reject(line: number | undefined, reason: string): [] {
  console.error(`line ${line}: ${reason}`);
  return [];
}

const [file = dataFile('birdstrikes.csv'), output = outputPath('strikes.ndjson.gz')] = process.argv.slice(2);

const { items } = await lastValueFrom(
  // The source's `recover` gets the rows that are not CSV, and the stage's gets those that the schema refuses.
  pullCsv(file, { positions: true, recover: (error, text) => reject(error.line, text) }).pipe(
    parallelMap(({ value, line }) => ({ line, ...price(Strike.parse(value)) }), {
      recover: (error, { line }) => {
        if (!(error instanceof z.ZodError)) throw error;
        return reject(line, error.issues.map(({ path, message }) => `${path.join()}: ${message}`).join('; '));
      },
    }),
    writeJsonLines(output),
  ),
);
console.log(`${items.toLocaleString('en')} strikes written to ${output}`);
