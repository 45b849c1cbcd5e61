import tasks from './tasks.cjs';

/** A seeded generator of numbers from 0 up to 1. */
function seeded(state) {
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

/** How many steps of `spin` take `micros` on this machine. */
export function stepsFor(micros) {
  let steps = Math.ceil(micros * 100);
  for (let pass = 0; pass < 4; pass++) {
    const items = Array.from({ length: Math.ceil(4000 / micros) }, (_, k) => steps + (k % 97) / 97);
    let best = Infinity;
    for (let round = 0; round < 5; round++) {
      const began = performance.now();
      for (const item of items) globalThis.kept = tasks.spin(item);
      best = Math.min(best, performance.now() - began);
    }
    steps = Math.max(1, Math.round((steps * micros * items.length) / (best * 1000)));
  }
  return steps;
}

export function numbers(count, micros) {
  const random = seeded(1);
  const steps = stepsFor(micros);
  return Array.from({ length: count }, () => steps + random());
}

export function lines(count) {
  const random = seeded(2);
  const pick = (most) => Math.floor(random() * most);
  return Array.from({ length: count }, (_, id) =>
    JSON.stringify({
      id,
      ms: pick(2000),
      status: 200 + pick(4) * 100,
      path: `/api/v2/items/${pick(1e6)}/reviews?page=${pick(50)}`,
      agent: `client/${pick(40)}.${pick(10)} (linux; x64) build ${pick(1e9)}`,
    }),
  );
}

function orders(count) {
  const random = seeded(3);
  const pick = (most) => Math.floor(random() * most);
  const steps = stepsFor(6);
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

function blocks(count) {
  const text = Buffer.from(lines(20_000).join('\n'));
  return Array.from({ length: count }, (_, k) => Buffer.from(text.subarray(k * 997, k * 997 + 65_536)));
}

function skewed(count) {
  const random = seeded(4);
  const dear = stepsFor(1000);
  return numbers(count, 1).map((item) => (random() < 0.01 ? dear + random() : item));
}

/** `make` is given the function that scales a count. `targets` are for ours ÷ tuned, ours ÷ limit and ours ÷ serial. */
export const workloads = {
  tiny: {
    title: 'numbers, 0.1 µs each',
    task: 'spin',
    make: (n) => numbers(n(4e6), 0.1),
    targets: { tuned: 2.5, serial: 1.1 },
  },
  small: {
    title: 'numbers, 1 µs',
    task: 'spin',
    make: (n) => numbers(n(8e5), 1),
    targets: { tuned: 1.1, limit: 0.85, serial: 1.5 },
  },
  medium: {
    title: 'numbers, 10 µs',
    task: 'spin',
    make: (n) => numbers(n(8e4), 10),
    targets: { tuned: 1, limit: 0.93, serial: 1.5 },
  },
  large: {
    title: 'numbers, 1 ms',
    task: 'spin',
    make: (n) => numbers(n(800), 1000),
    targets: { tuned: 1, limit: 0.95, serial: 1.5 },
  },
  skewed: {
    title: '1 item in 100 costs 1,000 times more',
    task: 'spin',
    make: (n) => skewed(n(7e4)),
    targets: { tuned: 1, limit: 0.93 },
  },
  tail: {
    title: '60,000 cheap items, then 40 of 10 ms',
    task: 'spin',
    make: (n) => [...numbers(n(6e4), 1), ...numbers(n(40), 10_000)],
    targets: { tuned: 1.15, limit: 0.9 },
  },
  json: {
    title: 'JSON lines, parsed and hashed',
    task: 'parseAndHash',
    make: (n) => lines(n(25e4)),
    targets: { tuned: 1, limit: 0.8 },
  },
  records: {
    title: 'nested records in, flat records out',
    task: 'priceOrder',
    make: (n) => orders(n(12e4)),
    targets: { tuned: 1.3, limit: 0.75 },
  },
  buffers: {
    title: '64 kB Buffers, compressed',
    task: 'compress',
    make: (n) => blocks(n(600)),
    targets: { tuned: 1, limit: 0.9 },
  },
};
