import { distinct, from, map } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { rows } from '../../../datasets.cjs';

export const variable = 'seen';
export const remedy = 'after the parallel operator';

export default from(rows('movies.json')).pipe(
  parallelMap((movie) => ({ key: movie.Distributor?.toLowerCase(), movie })),
  distinct(({ key }) => key),
  map(({ movie }) => movie),
);
