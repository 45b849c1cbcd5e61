import { range } from 'rxjs';
import { map } from '../../operators.mjs';
import dayjs from './lib/dates.mjs';

const OFFICES = ['Europe/London', 'America/New_York', 'Asia/Kolkata'];
const FIRST_MEETING = '2024-02-27T14:00:00Z';

export default range(0, 8).pipe(
  map((week) => {
    const start = dayjs.utc(FIRST_MEETING).add(week, 'week');
    return Object.fromEntries(OFFICES.map((zone) => [zone, start.tz(zone).format('ddd D MMM HH:mm')]));
  }),
);
