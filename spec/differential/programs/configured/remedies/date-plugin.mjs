import { from } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { json } from '../../../datasets.cjs';
import { formatUtc } from '../lib/dates.mjs';

export const variable = 'dayjs';
export const remedy = 'file of their own';

const times = json('earthquakes.json')
  .features.slice(0, 100)
  .map((quake) => quake.properties.time);

export default from(times).pipe(parallelMap((time) => formatUtc(time)));
