import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { titles } from '../../datasets.cjs';
import truncate, { slug } from './lib/strings.mjs';

const BASE_URL = '/films';

export default from(titles()).pipe(
  map((title, i) => ({ href: `${BASE_URL}/${i}-${slug(title)}`, label: truncate(title) })),
);
