import { z } from 'zod';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { rows } from '../../datasets.cjs';

const Flight = z.object({ delay: z.number(), distance: z.number().int(), origin: z.string().length(3) });

export default from(rows('flights-2k.json')).pipe(map((row) => Flight.parse(row)));
