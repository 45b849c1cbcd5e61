import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { projection } from '../lib/projection.mjs';

export default from([
  [2.35, 48.85],
  [-74, 40.7],
]).pipe(map((point) => projection(point).map(Math.round)));

export const variable = 'projection';
export const remedy = 'a file of its own';
