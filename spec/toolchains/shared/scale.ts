export const SCALE: number = 10;
