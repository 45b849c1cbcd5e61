import { SCALE } from './scale.js';

export function score(x: number): number {
  return x * SCALE;
}
