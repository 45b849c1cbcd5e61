import { of } from 'rxjs';
import { z } from 'zod';
import { map } from '../../operators.mjs';

const Signup = z.object({
  email: z.email().toLowerCase(),
  age: z.coerce.number().int().min(16),
  plan: z.enum(['free', 'team', 'business']).default('free'),
});

export default of(
  { email: 'Ines@example.com', age: '34', plan: 'team' },
  { email: 'tomas@example', age: '29' },
  { email: 'kid@example.org', age: '12' },
  { email: 'wen@example.net', age: 51 },
  { email: 'olu@example.com', age: '40', plan: 'gold' },
).pipe(
  map((form) => {
    const result = Signup.safeParse(form);
    return result.success
      ? { ok: true, user: result.data }
      : { ok: false, errors: z.flattenError(result.error).fieldErrors };
  }),
);
