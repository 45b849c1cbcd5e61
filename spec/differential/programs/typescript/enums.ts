import { from } from 'rxjs';
import { filter, map } from '../../operators.cjs';
import { rows } from '../../datasets.cjs';
import { type Car, Origin, Size } from './lib/model';
import { sizeOf } from './lib/sizes';

export default from<Car[]>(rows('cars.json')).pipe(
  filter((car: Car) => car.Origin !== Origin.Usa),
  map((car: Car) => `${car.Name}: ${Size[sizeOf(car)]}`),
);
