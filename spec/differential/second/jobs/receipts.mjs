import { from } from 'rxjs';
import { map } from '../../operators.mjs';

function createFormatter({ locale, currency }) {
  const format = new Intl.NumberFormat(locale, { style: 'currency', currency });
  return { line: ({ name, price }) => `${name.padEnd(8)}${format.format(price)}` };
}
const formatter = createFormatter({ locale: 'de-DE', currency: 'EUR' });
export default from([{ name: 'tea', price: 1234.5 }]).pipe(map(formatter.line));
