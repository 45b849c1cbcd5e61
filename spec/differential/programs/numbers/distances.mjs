import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import Vector from './lib/vector.mjs';

export default from(rows('normal-2d.json')).pipe(map(({ u, v }) => new Vector(u, v).minus(Vector.ZERO).length));
