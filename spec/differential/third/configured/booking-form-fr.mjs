import { of } from 'rxjs';
import { z } from 'zod';
import { map } from '../../operators.mjs';

z.config(z.locales.fr());

const Booking = z.object({ name: z.string().min(2), guests: z.number().int().min(1).max(8), date: z.iso.date() });

export default of(
  { name: 'Camille', guests: 2, date: '2024-06-14' },
  { name: 'L', guests: 4, date: '2024-06-15' },
  { name: 'Mathis', guests: 12, date: '2024-06-15' },
  { name: 'Inès', guests: 3, date: '16/06/2024' },
  { guests: 0, date: '2024-06-17' },
).pipe(
  map(
    (form) => Booking.safeParse(form).error?.issues.map((issue) => `${issue.path.join('.')} : ${issue.message}`) ?? [],
  ),
);
