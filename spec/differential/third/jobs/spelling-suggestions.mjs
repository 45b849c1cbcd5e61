import memoize from 'lodash/memoize.js';
import sortBy from 'lodash/sortBy.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const COMMANDS = ['status', 'commit', 'branch', 'checkout', 'rebase', 'stash', 'merge'];

function editDistance(a, b) {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = row;
  }
  return previous[b.length];
}

const suggest = memoize((typed) => sortBy(COMMANDS, (command) => editDistance(typed, command))[0]);

export default from('stauts comit brnach comit chekout rebsae stauts mege'.split(' ')).pipe(
  map((typed) => `Unknown command "${typed}". Did you mean "${suggest(typed)}"?`),
);
