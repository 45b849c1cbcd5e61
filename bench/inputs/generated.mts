import { spin, type Order } from '../tasks/basic.mjs';
import type { Request } from '../tasks/logs.mjs';
import { seeded, stepsFor } from './calibrate.mjs';

function picker(seed: number): (below: number) => number {
  const random = seeded(seed);
  return (below) => Math.floor(random() * below);
}

export const spinSteps = (micros: number): number => stepsFor(spin, micros, 0.5);

/** Doubles that each take `spin` about `micros`. */
export function numbers(count: number, micros: number): number[] {
  const random = seeded(1);
  const steps = spinSteps(micros);
  return Array.from({ length: count }, () => steps + random());
}

/** Whole numbers of terms, which take `sum` about `micros` on average, and vary by a quarter either way. */
export function termCounts(count: number, sum: (terms: number) => unknown, micros: number): number[] {
  const random = seeded(5);
  const terms = stepsFor(sum, micros);
  return Array.from({ length: count }, () => Math.round(terms * (0.75 + random() / 2)));
}

export function skewed(count: number): number[] {
  const random = seeded(4);
  const dear = spinSteps(1000);
  return numbers(count, 1).map((item) => (random() < 0.01 ? dear + random() : item));
}

/** An endless log of a server's requests. */
export function* requests(): Generator<Request, never> {
  const pick = picker(2);
  for (let id = 0; ; id++) {
    yield {
      id,
      ms: pick(2000),
      status: 200 + pick(4) * 100,
      path: `/api/v2/items/${pick(1e6)}/reviews?page=${pick(50)}`,
      agent: `client/${pick(40)}.${pick(10)} (linux; x64) build ${pick(1e9)}`,
    };
  }
}

export function jsonLines(count: number): string[] {
  const log = requests();
  return Array.from({ length: count }, () => JSON.stringify(log.next().value));
}

export function orders(count: number): Order[] {
  const pick = picker(3);
  const steps = spinSteps(6);
  return Array.from({ length: count }, (_, id) => ({
    id,
    steps,
    customer: { name: `customer ${pick(1e5)}`, address: { city: `city ${pick(500)}`, postcode: String(pick(1e5)) } },
    lines: Array.from({ length: 1 + pick(3) }, () => ({
      sku: `sku-${pick(1e4)}`,
      price: pick(1e4) / 100,
      quantity: 1 + pick(5),
    })),
  }));
}

/** Buffers of 64 kB, each from another place in one text. */
export function blocks(count: number): Buffer[] {
  const text = Buffer.from(jsonLines(20_000).join('\n'));
  return Array.from({ length: count }, (_, k) => Buffer.from(text.subarray(k * 997, k * 997 + 65_536)));
}
