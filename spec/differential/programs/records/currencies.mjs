import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import exchange from './lib/rates.json' with { type: 'json' };

const convertTo = (currency) => (movie) => Math.round(movie['US Gross'] * exchange.rates[currency]);

export default from(rows('movies.json')).pipe(map(convertTo('EUR')));
