import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import dayjs from 'dayjs';
import utc from 'dayjs/plugin/utc.js';

dayjs.extend(utc);
export default from([0, 1.7e12]).pipe(map((time) => dayjs.utc(time).format('YYYY-MM-DD HH:mm')));
