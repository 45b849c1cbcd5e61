import { deflateSync } from 'node:zlib';

export interface Order {
  id: number;
  steps: number;
  customer: { name: string; address: { city: string; postcode: string } };
  lines: { sku: string; price: number; quantity: number }[];
}

/** The whole part of the item is how many steps it takes. */
export function spin(item: number): number {
  let value = item;
  for (let step = item | 0; step > 0; step--) value = Math.sqrt(value + step);
  return value + item;
}

export function parseAndHash(line: string): number {
  const { id, path, agent } = JSON.parse(line) as { id: number; path: string; agent: string };
  const text = path + agent;
  let hash = id;
  for (let round = 0; round < 14; round++) {
    for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 16_777_619);
  }
  return hash >>> 0;
}

export function priceOrder({ id, customer, lines, steps }: Order) {
  let total = 0;
  for (const { price, quantity } of lines) total += price * quantity;
  let risk = total;
  for (let step = steps; step > 0; step--) risk = Math.sqrt(risk + step);
  return { id, city: customer.address.city, total, risk };
}

export const compress = (block: Buffer): Buffer => deflateSync(block);

/** As little as a task can do, to leave the cost of moving values. */
export const identity = <T,>(item: T): T => item;
