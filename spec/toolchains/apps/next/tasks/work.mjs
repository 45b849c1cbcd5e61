import { SCALE } from './scale.mjs';

export const score = (x) => x * SCALE;
