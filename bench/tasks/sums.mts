// A sum of n terms, in the styles that people write. None is worded to suit the compiler or this library.

export function integers(n: number): number {
  let sum = 0;
  for (let i = 1; i <= n; i++) sum = (sum + i * i) % 1_000_003;
  return sum;
}

export function doubles(n: number): number {
  let sum = n;
  for (let i = 1; i <= n; i++) sum += Math.sqrt(sum + i);
  return sum;
}

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let entry = byte;
  for (let bit = 0; bit < 8; bit++) entry = entry & 1 ? 0xedb88320 ^ (entry >>> 1) : entry >>> 1;
  return entry;
});

export function lookUps(n: number): number {
  let crc = 0xffffffff;
  for (let i = 1; i <= n; i++) crc = CRC_TABLE[(crc ^ i) & 0xff] ^ (crc >>> 8);
  return (crc ^ 0xffffffff) >>> 0;
}

class RunningMean {
  count = 0;
  mean = 0;

  add(value: number): void {
    this.count++;
    this.mean += (value - this.mean) / this.count;
  }
}

export function methods(n: number): number {
  const running = new RunningMean();
  for (let i = 1; i <= n; i++) running.add((i * n) % 101);
  return running.mean * running.count;
}

function mix(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 16), 0x45d9f3b);
  return mixed ^ (mixed >>> 16);
}

export function helpers(n: number): number {
  let sum = n;
  for (let i = 1; i <= n; i++) sum = mix(sum + i);
  return sum >>> 0;
}

export function allocations(n: number): number {
  const points = [];
  for (let i = 1; i <= n; i++) points.push({ x: i, y: n - i });
  return points.map(({ x, y }) => x * y).reduce((sum, area) => sum + area, 0);
}

// The same work, as the tasks of the other operators.

export const isEvenSum = (n: number): boolean => Math.floor(doubles(n)) % 2 === 0;
export const itemAndSum = (n: number): number[] => [n, doubles(n)];
/** Whole numbers add up exactly, so the total does not depend on where the input is cut. */
export const addSum = (total: number, n: number): number => total + Math.floor(doubles(n));
export const sumLater = async (n: number): Promise<number> => doubles(n);
