// The alias is from tsconfig.json, which tsx applies in the workers too.
import { SCALE } from '@app/scale.js';

export function score(x: number): number {
  return x * SCALE;
}
