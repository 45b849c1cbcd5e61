import { from } from 'rxjs';
import { filter } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';

const seen = new Set();

export default from(rows('movies.json')).pipe(
  filter((movie) => {
    const key = movie.Distributor?.toLowerCase();
    if (seen.has(key)) return false;
    seen.add(key);
    return true;
  }),
);
