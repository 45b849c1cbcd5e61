// A worker module for the type cases. It is never run.
export const size = (line: string): number => line.length;
export const fetchSize = async (line: string): Promise<number> => line.length;
export const scale = (x: number, _: number, context: { factor: number }): number => x * context.factor;
export const isText = (value: string | number): value is string => typeof value === 'string';
export const isLong = (line: string): boolean => line.length > 80;
export const addSize = (sum: number, line: string): number => sum + line.length;
export const limit = 80;

export function* words(line: string): Generator<string> {
  yield* line.split(' ');
}

export default (x: number): string => String(x);
export const open = async (context: { path: string }): Promise<Map<string, number>> => new Map([[context.path, 1]]);
export const lookUp = (key: string, _: number, table: Map<string, number>): number => table.get(key) ?? 0;
export const flush = (table: Map<string, number>): void => table.clear();
export const grade = (line: string): 'short' | 'long' => (line.length > 80 ? 'long' : 'short');
export const sizes = (line: string): number[] => [line.length];
