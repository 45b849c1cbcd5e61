import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { load } from 'js-yaml';

const DEFAULTS = Object.freeze({ port: 80, tags: [] });
export default from(['port: 8080', 'a: [', 'tags: [x]']).pipe(
  map((text, index) => {
    try {
      return { ...DEFAULTS, ...load(text) };
    } catch (error) {
      return { index, error: error.name };
    }
  }),
);
