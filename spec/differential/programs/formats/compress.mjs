import { deflateSync, strToU8 } from 'fflate';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';

const LEVEL = 9;

export default from(rows('movies.json').slice(0, 40)).pipe(
  map((movie) => deflateSync(strToU8(JSON.stringify(movie)), { level: LEVEL })),
);
