import type { Observable } from 'rxjs';
import { from } from 'rxjs';
import { map } from '../../operators.cjs';
import { rows } from '../../datasets.cjs';
import type { Car } from './lib/model';

class FuelService {
  constructor(private readonly pricePerGallon: number) {}

  costs(cars$: Observable<Car>, miles: number): Observable<number | null> {
    const { pricePerGallon } = this;
    return cars$.pipe(map((car: Car) => car.Miles_per_Gallon && (miles / car.Miles_per_Gallon) * pricePerGallon));
  }
}

export default new FuelService(3.2).costs(from<Car[]>(rows('cars.json')), 12_000);
