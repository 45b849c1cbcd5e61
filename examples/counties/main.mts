// npm start [-- FILE]: finds the US county of each row of a CSV file, by default 42,049 postcodes.
import { map } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { runCommand } from './command.mjs';
import { compare } from './job.mjs';
import { placeOf, type Row } from './place.mjs';
import { countyOf } from './work.mjs';

await runCommand(({ rows, columns }) => {
  // The function uses two imports and a variable around it. It is the same function under both operators.
  const findCounty = (row: Row) => countyOf(placeOf(row, columns));
  return compare(rows, { serial: map(findCounty), parallel: parallelMap(findCounty) });
});
