import { scale } from './scale';

export async function score(x: number): Promise<number> {
  return scale(x) + 1;
}
