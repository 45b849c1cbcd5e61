export function tenfold(x: number): number;
