import { from } from 'rxjs';
import { reduce } from '../../operators.mjs';

const WORD = /[a-z]+/g;
const STOP = new Set(['the', 'a']);
export default from(['the cat sat', 'a cat ran']).pipe(
  reduce(
    (counts, line) => {
      for (const word of line.match(WORD)) if (!STOP.has(word)) counts[word] = (counts[word] ?? 0) + 1;
      return counts;
    },
    {},
    (a, b) => Object.entries(b).reduce((all, [word, n]) => ({ ...all, [word]: (all[word] ?? 0) + n }), a),
  ),
);
