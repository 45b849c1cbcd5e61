// npm start [-- FILE]: finds the US county of each row of a CSV file, by default 42,049 postcodes.
// The parallel time includes the workers' start-up. With no file, it then times a whole file job too.
import { map } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { compareDelays } from '../flights/delays.mjs';
import { runCommand } from './command.mjs';
import { compare } from './job.mjs';
import { placeOf, type Row } from './place.mjs';
import { countyOf } from './work.mjs';

await runCommand(async (places, { isOwnFile }) => {
  const { columns } = places;
  // The function uses two imports and a variable around it. It is the same function under both operators.
  const findCounty = (row: Row) => countyOf(placeOf(row, columns));
  await compare(places, { serial: map(findCounty), parallel: parallelMap(findCounty) });
  if (!isOwnFile) await compareDelays();
});
