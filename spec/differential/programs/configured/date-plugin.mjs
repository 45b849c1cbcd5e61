import dayjs from 'dayjs';
import utc from 'dayjs/plugin/utc.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { json } from '../../datasets.cjs';

dayjs.extend(utc);

const times = json('earthquakes.json')
  .features.slice(0, 100)
  .map((quake) => quake.properties.time);

export default from(times).pipe(map((time) => dayjs.utc(time).format('YYYY-MM-DD HH:mm')));
