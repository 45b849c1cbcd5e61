import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import Handlebars from 'handlebars';

const render = Handlebars.compile('Hello {{name}}, you owe {{total}}');
export default from([
  { name: '<Ada>', total: 3 },
  { name: 'Bo', total: 0 },
]).pipe(map((user) => render(user)));
