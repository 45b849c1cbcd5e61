import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { z } from 'zod';

const Signup = z.object({ name: z.string().min(2), age: z.coerce.number().int() });
export default from([
  { name: 'Ada', age: '36' },
  { name: 'B', age: 'x' },
]).pipe(
  map((row: unknown) => {
    const result = Signup.safeParse(row);
    return result.success ? result.data : result.error.issues.map((issue) => issue.path.join('.'));
  }),
);
