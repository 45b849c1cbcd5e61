import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import { formatMoney } from './lib/money.mjs';

export default from(rows('movies.json')).pipe(
  map((movie) => `${movie.Title}: ${formatMoney(movie['Worldwide Gross'])}`),
);
