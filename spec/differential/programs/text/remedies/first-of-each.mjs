import { from, mergeMap } from 'rxjs';
import { parallelReduce } from 'rxjs-parallel';
import { rows } from '../../../datasets.cjs';

export const variable = 'seen';
export const remedy = 'parallelReduce';

function keepFirst(firsts, movie) {
  const key = movie.Distributor?.toLowerCase();
  return firsts.has(key) ? firsts : firsts.set(key, movie);
}

export default from(rows('movies.json')).pipe(
  parallelReduce(keepFirst, new Map(), (left, right) => [...right.values()].reduce(keepFirst, left)),
  mergeMap((firsts) => firsts.values()),
);
