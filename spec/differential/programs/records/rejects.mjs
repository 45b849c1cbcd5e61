import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import { ValidationError } from './lib/errors.mjs';

const REQUIRED = ['Title', 'Director', 'Major Genre'];

function check(movie) {
  for (const field of REQUIRED) if (movie[field] == null) throw new ValidationError(field, 'is required');
}

export default from(rows('movies.json')).pipe(
  map((movie) => {
    try {
      check(movie);
      return { ok: true };
    } catch (error) {
      if (error instanceof ValidationError) return { ok: false, reason: error.message };
      throw error;
    }
  }),
);
