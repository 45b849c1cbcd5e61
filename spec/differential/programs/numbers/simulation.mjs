import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

function createRandom(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

function* walk(random, steps) {
  let position = 0;
  while (steps--) yield (position += random() < 0.5 ? -1 : 1);
}

let steps = 100;
if (!process.env.QUICK) steps = 500;

export default from(integers(60)).pipe(map((seed) => Math.max(...walk(createRandom(seed), steps))));
