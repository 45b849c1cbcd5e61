import { scale } from './scale.js';

export async function score(x) {
  return scale(x) + 1;
}
