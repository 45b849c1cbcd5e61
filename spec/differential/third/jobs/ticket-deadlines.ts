import { addBusinessDays, format, parseISO } from 'date-fns';
import { from } from 'rxjs';
import { map } from '../../operators.cjs';

enum Priority {
  Low = 'low',
  Normal = 'normal',
  Urgent = 'urgent',
}

interface Ticket {
  id: number;
  opened: string;
  priority: Priority;
}

const RESPONSE_DAYS: Record<Priority, number> = { [Priority.Low]: 10, [Priority.Normal]: 4, [Priority.Urgent]: 1 };

const tickets: Ticket[] = Array.from({ length: 12 }, (_, i) => ({
  id: 300 + i,
  opened: `2024-03-${10 + i}`,
  priority: Object.values(Priority)[i % 3],
}));

export default from(tickets).pipe(
  map((ticket: Ticket) => ({
    id: ticket.id,
    due: format(addBusinessDays(parseISO(ticket.opened), RESPONSE_DAYS[ticket.priority]), 'EEE d MMM yyyy'),
    pageOnCall: ticket.priority === Priority.Urgent,
  })),
);
