// npm start [-- FILE]: finds the US county of each line of a CSV file, by default 42,049 postcodes.
import { resolve } from 'node:path';
import { runJob } from './job.mjs';

const [file, ...extra] = process.argv.slice(2);
if (extra.length > 0 || file === '--help') {
  console.log(
    'Usage: npm start [-- FILE]\nFILE is CSV whose first three columns are a name, a latitude and a longitude. A header and gzip are fine.',
  );
  process.exit(file === '--help' ? 0 : 2);
}

try {
  // npm runs scripts in the package's folder, and says in INIT_CWD where the user was.
  await runJob({ file: file && resolve(process.env.INIT_CWD ?? '.', file) });
} catch (error) {
  const where = error.itemIndex === undefined || error.code ? '' : `record ${error.itemIndex + 1}: `;
  console.error(`${file ?? 'zipcodes.csv'}: ${where}${error.message}`);
  process.exitCode = 1;
}
