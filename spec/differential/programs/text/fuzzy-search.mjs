import { from } from 'rxjs';
import { filter } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';

function levenshtein(a, b) {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++)
      row[j] = Math.min(row[j - 1] + 1, previous[j] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    previous = row;
  }
  return previous[b.length];
}

function search(titles$, query, { maxDistance = 6 } = {}) {
  const needle = query.toLowerCase();
  return titles$.pipe(filter((title) => levenshtein(title.toLowerCase(), needle) <= maxDistance));
}

export default search(from(titles()), 'Batmen');
