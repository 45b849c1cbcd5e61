import Handlebars from 'handlebars';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';

const TEMPLATES = { en: 'Now showing: {{title}} at {{cinema}}', fr: 'À l’affiche : {{title}} au {{cinema}}' };
const defaults = Object.freeze({ cinema: 'Rex' });
const messages = titles()
  .slice(0, 40)
  .map((title, i) => ({ title, locale: i % 3 ? 'en' : 'fr' }));

export default from(messages).pipe(
  map(({ locale, ...fields }) => Handlebars.compile(TEMPLATES[locale])({ ...defaults, ...fields })),
);
