import { from } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { integers } from '../../../datasets.cjs';

export const variable = 'cache';
export const remedy = 'setup';

function steps(n, cache) {
  if (!cache.has(n)) cache.set(n, 1 + steps(n % 2 ? 3 * n + 1 : n / 2, cache));
  return cache.get(n);
}

export default from(integers(500)).pipe(
  parallelMap((n, _index, cache) => steps(n, cache), { setup: () => new Map([[1, 0]]) }),
);
