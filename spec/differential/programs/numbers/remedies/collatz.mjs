import { from } from 'rxjs';
import { perWorker } from 'rxjs-parallel';
import { map } from '../../../operators.mjs';
import { integers } from '../../../datasets.cjs';

export const variable = 'cache';
export const remedy = 'perWorker';

const cache = perWorker(() => new Map([[1, 0]]));

function steps(n) {
  if (!cache().has(n)) cache().set(n, 1 + steps(n % 2 ? 3 * n + 1 : n / 2));
  return cache().get(n);
}

export default from(integers(500)).pipe(map((n) => steps(n)));
