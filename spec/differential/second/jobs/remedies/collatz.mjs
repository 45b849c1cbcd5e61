import { from } from 'rxjs';
import { map } from '../../../operators.mjs';

function steps(n, cache) {
  if (!cache.has(n)) cache.set(n, 1 + steps(n % 2 ? 3 * n + 1 : n / 2, cache));
  return cache.get(n);
}
export default from([6, 27, 97]).pipe(map((n, _index, cache) => steps(n, cache), { setup: () => new Map([[1, 0]]) }));

export const variable = 'cache';
export const remedy = 'setup option';
