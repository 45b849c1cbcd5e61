import { z } from 'zod';

const Signup = z.object({ name: z.string().min(2), age: z.coerce.number().int() });
export { Signup };
