import { from } from 'rxjs';
import { filter, map } from '../../operators.mjs';
import { differenceInDays, parseISO } from 'date-fns';

const today = new Date('2024-03-01T12:00:00Z');
const daysLate = (invoice) => differenceInDays(today, parseISO(invoice.due));
export default from([{ due: '2024-01-01' }, { due: '2024-02-28' }]).pipe(
  filter((invoice) => daysLate(invoice) > 30),
  map((invoice) => ({ ...invoice, late: daysLate(invoice) })),
);
