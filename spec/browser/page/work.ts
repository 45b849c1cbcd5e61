export * from '../../contract/tasks.js';

const id = Math.random();

export const double = (x: number): number => x * 2;
export const addRow = (sum: number, row: { n: number }): number => sum + row.n;
export const workerId = (): number => id;
