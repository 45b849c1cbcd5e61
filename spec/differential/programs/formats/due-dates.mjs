import { addBusinessDays, differenceInCalendarDays, format, parseISO } from 'date-fns';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { lines } from '../../datasets.cjs';

const TODAY = new Date(2013, 0, 15);
const TERMS_DAYS = 30;

export default from(lines('seattle-weather.csv')).pipe(
  map((line) => {
    const due = addBusinessDays(parseISO(line.split(',')[0]), TERMS_DAYS);
    return { due: format(due, 'EEE d MMM yyyy'), overdueDays: differenceInCalendarDays(TODAY, due) };
  }),
);
