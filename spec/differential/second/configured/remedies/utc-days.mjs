import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { dayjs } from '../lib/dayjs.mjs';

export default from([0, 1.7e12]).pipe(map((time) => dayjs.utc(time).format('YYYY-MM-DD HH:mm')));

export const variable = 'dayjs';
export const remedy = 'a file of its own';
