import { from } from 'rxjs';
import { map } from '../../operators.cjs';
import { rows } from '../../datasets.cjs';
import { type Car, Size, sizes, tariffs } from './lib';

const BASE_PRICE: Record<Size, number> = { [Size.Small]: 3000, [Size.Medium]: 4000, [Size.Large]: 5500 };
const price = (car: Car): number => BASE_PRICE[sizes.sizeOf(car)] * (1 + tariffs[car.Origin]);

export default from<Car[]>(rows('cars.json')).pipe(map(price));
