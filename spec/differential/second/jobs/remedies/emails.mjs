import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { render } from '../lib/email.mjs';

export default from([
  { name: '<Ada>', total: 3 },
  { name: 'Bo', total: 0 },
]).pipe(map((user) => render(user)));

export const variable = 'render';
export const remedy = 'a file of its own';
