import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import validator from 'validator';

const rules = { email: validator.isEmail, zip: (value) => validator.isPostalCode(value, 'US') };
export default from([
  { email: 'a@example.com', zip: '1' },
  { email: 'a', zip: '94110' },
]).pipe(map((row) => Object.keys(rules).filter((field) => !rules[field](row[field]))));
