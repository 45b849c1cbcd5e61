import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { format } from '../lib/formatter.mjs';

const formatter = { line: ({ name, price }) => `${name.padEnd(8)}${format.format(price)}` };
export default from([{ name: 'tea', price: 1234.5 }]).pipe(map(formatter.line));

export const variable = 'format';
export const remedy = 'a file of its own';
