import { from } from 'rxjs';
import { map } from '../../../operators.mjs';
import { Signup } from '../lib/signup.mjs';

export default from([
  { name: 'Ada', age: '36' },
  { name: 'B', age: 'x' },
]).pipe(
  map((row: unknown) => {
    const result = Signup.safeParse(row);
    return result.success ? result.data : result.error.issues.map((issue) => issue.path.join('.'));
  }),
);

export const variable = 'Signup';
export const remedy = 'a file of its own';
