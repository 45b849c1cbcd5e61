import { from } from 'rxjs';
import { map } from '../../operators.mjs';

function createLabeller({ locale, currency }) {
  const money = new Intl.NumberFormat(locale, { style: 'currency', currency });
  return {
    label({ name, cents, grams }) {
      return `${name.toLocaleUpperCase(locale)} ${money.format(cents / 100)} (${money.format((cents * 10) / grams)}/kg)`;
    },
  };
}

const labeller = createLabeller({ locale: 'de-DE', currency: 'EUR' });
const products = [
  { name: 'Bergkäse', cents: 449, grams: 180 },
  { name: 'Müsli', cents: 329, grams: 750 },
  { name: 'Kaffee', cents: 799, grams: 500 },
  { name: 'Honig', cents: 595, grams: 350 },
  { name: 'Butter', cents: 239, grams: 250 },
];

export default from(products).pipe(map((product) => labeller.label(product)));
