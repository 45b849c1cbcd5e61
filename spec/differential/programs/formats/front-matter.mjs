import * as yaml from 'js-yaml';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';

const FRONT_MATTER = /^---\n([\s\S]*?)---\n([\s\S]*)$/;
const pages = rows('cars.json').map((car) => `---\n${yaml.dump(car)}---\nAbout the ${car.Name}.`);

export default from(pages).pipe(
  map((page) => {
    const [, header, body] = page.match(FRONT_MATTER);
    return { data: yaml.load(header), body };
  }),
);
