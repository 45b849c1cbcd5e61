import { from } from 'rxjs';
import { filter } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import { Car } from './lib/schemas.mjs';

export default from(rows('cars.json')).pipe(filter((car) => Car.safeParse(car).success));
