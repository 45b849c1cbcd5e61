import { z } from 'zod';
import { from } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { rows } from '../../../datasets.cjs';

export const variable = 'Flight';
export const remedy = 'setup';

const setup = () => z.object({ delay: z.number(), distance: z.number().int(), origin: z.string().length(3) });

export default from(rows('flights-2k.json')).pipe(parallelMap((row, _index, Flight) => Flight.parse(row), { setup }));
