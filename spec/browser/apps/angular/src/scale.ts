export const scale = (x: number): number => x * 10;
