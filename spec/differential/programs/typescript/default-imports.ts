import dayjs from 'dayjs';
import { startCase } from 'lodash';
import * as path from 'path';
import { from } from 'rxjs';
import { map } from '../../operators.cjs';
import { rows } from '../../datasets.cjs';

const OUTPUT = 'reports';

export default from(rows('cars.json')).pipe(
  map((car: { Name: string; Year: string }) =>
    path.posix.join(OUTPUT, dayjs(car.Year).format('YYYY'), startCase(car.Name)),
  ),
);
