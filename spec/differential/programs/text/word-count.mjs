import { from } from 'rxjs';
import { reduce } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';
import * as strings from './lib/strings.mjs';

function count(counts, title) {
  for (const word of strings.words(title)) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}

function merge(left, right) {
  for (const [word, n] of right) left.set(word, (left.get(word) ?? 0) + n);
  return left;
}

export default from(titles()).pipe(reduce(count, new Map(), merge));
