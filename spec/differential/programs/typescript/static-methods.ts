import { from } from 'rxjs';
import { map } from '../../operators.cjs';
import { rows } from '../../datasets.cjs';
import type { Car } from './lib/model';

class Units {
  static readonly KG_PER_POUND = 0.45359237;

  static round(value: number, digits = 1): number {
    return Number(value.toFixed(digits));
  }

  static kilograms(pounds: number): number {
    return this.round(pounds * Units.KG_PER_POUND);
  }
}

export default from<Car[]>(rows('cars.json')).pipe(map((car: Car) => Units.kilograms(car.Weight_in_lbs)));
