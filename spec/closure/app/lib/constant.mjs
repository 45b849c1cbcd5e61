export const FACTOR = 7;
