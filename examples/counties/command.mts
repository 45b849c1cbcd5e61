import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { dataFile } from '../common/data.mjs';
import { openPlaces, type PlacesFile } from './places-file.mjs';

type Job = (places: PlacesFile, command: { isOwnFile: boolean }) => Promise<void>;

const USAGE = `Usage: npm start [-- FILE] [--delimiter CHARACTER] [--encoding LABEL] [--skip-lines COUNT]
FILE is CSV, and may be gzip. Its header names a latitude (or lat) and a longitude (or lon, lng), in any order.
With no header, its first three columns are a name, a latitude and a longitude.`;

function readArguments() {
  const text = { type: 'string' } as const;
  const options = { delimiter: text, encoding: text, 'skip-lines': text, help: { type: 'boolean' } } as const;
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.length > 1) throw new Error(`Expected one file, got ${positionals.length}.`);
    return { ...values, file: positionals.at(0) };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

function describe({ message, itemIndex, code }: Error & { itemIndex?: number; code?: string }): string {
  if (code === undefined) return itemIndex === undefined ? message : `record ${itemIndex + 1}: ${message}`;
  // The library's messages already say where, and may name an option of `pullCsv`.
  const namesOption = /delimiter|encoding|skipLines/.test(message);
  return namesOption ? `${message}\nThe options here are --delimiter, --encoding and --skip-lines.` : message;
}

/** Runs `job` on the file that the command line names, and prints what is wrong if it fails. */
export async function runCommand(job: Job): Promise<void> {
  const { file, delimiter, encoding, 'skip-lines': skipLines, help } = readArguments();
  if (help) return console.log(USAGE);
  // npm runs scripts in the package's folder, and says in INIT_CWD where the user was.
  const path = file === undefined ? dataFile('zipcodes.csv') : resolve(process.env.INIT_CWD ?? '.', file);
  try {
    const places = await openPlaces(path, {
      delimiter,
      encoding,
      skipLines: skipLines ? Number(skipLines) : undefined,
    });
    console.log(`Finding counties from the columns ${JSON.stringify(Object.values(places.columns))}`);
    await job(places, { isOwnFile: file !== undefined });
  } catch (error) {
    console.error(`${file ?? path}: ${describe(error as Error)}`);
    process.exitCode = 1;
  }
}
