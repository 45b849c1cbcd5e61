import { z } from 'zod';

export const Car = z.object({
  Name: z.string().min(1),
  Horsepower: z.number().positive(),
  Origin: z.enum(['USA', 'Europe', 'Japan']),
});
