import assert from 'node:assert/strict';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';
import { ValidationError } from './lib/errors.mjs';

function kilowatts(car) {
  assert.ok(car.Name);
  if (car.Horsepower === null) throw new ValidationError('Horsepower', `is missing for ${car.Name}`);
  return car.Horsepower * 0.7457;
}

export default from(rows('cars.json')).pipe(map(kilowatts));
