export const score = (x: number): number => x * 10;
export const dieAtTwo = (x: number): number => (x === 2 ? process.exit(1) : x);
