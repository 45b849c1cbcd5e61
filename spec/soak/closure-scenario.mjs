// A stream of the soak run whose task has a closure: instances, a configured package, identities and an environment.
import Decimal from 'decimal.js';
import { parallelFilter, parallelMap, perWorker, pull } from 'rxjs-parallel';
import { EXIT_CODE, randomOf } from './scenario.mjs';

const TIERS = [{ discount: 0 }, { discount: 0.25 }];
const squares = perWorker(() => new Map());

class Order {
  #amount;
  constructor(id, amount) {
    this.id = id;
    this.#amount = amount;
    this.tier = TIERS[id % TIERS.length];
  }
  get amount() {
    return this.#amount;
  }
}

/** Gives a function that ends its thread, once, at each of some numbers below `count`. */
export function exitsAmong(count, faults, random) {
  const exits = new Uint8Array(new SharedArrayBuffer(count));
  for (let left = count > 0 ? faults : 0; left > 0; left--) exits[random(count)] = 1;
  return (x) => Atomics.exchange(exits, x, 0) === 1 && process.exit(EXIT_CODE);
}

/** As `scenarioOf`. One stream in eight changes its closure, and has to be refused. */
export function closureScenarioOf(seed, number, { executor, itemsPerFault }) {
  const random = randomOf(seed, number);
  const [count, changes, usesPackage] = [random(20_000), random(8) === 0, random(3) === 0];
  const orders = Array.from({ length: count }, (_, id) => new Order(id, random(1000)));
  const rates = new Map(Array.from({ length: 1 + random(500) }, (_, key) => [key, { rate: 1 + random(9) }]));
  const Rounded = Decimal.clone({ precision: 2 + random(5) });
  const divide = usesPackage ? (x) => new Rounded(x).div(7).toNumber() : (x) => x / 7;
  const meetFault = exitsAmong(count, Math.floor(count / itemsPerFault), random);
  const tenant = `tenant ${random(3)}`;
  const seen = new Set();

  const price = ({ id, amount, tier }) => {
    if (!squares().has(amount)) squares().set(amount, amount ** 2);
    const share = tier === TIERS[1] ? 1 - tier.discount : 1;
    return new Order(id, divide(squares().get(amount) * rates.get(id % rates.size).rate * share));
  };
  const task = (order) => {
    meetFault(order.id);
    if (changes) seen.add(order.id);
    if (process.env.SOAK_TENANT !== tenant) throw new Error(`${tenant} has read ${process.env.SOAK_TENANT}`);
    return price(order);
  };
  const isKept = ({ id }) => id % 3 > 0;
  const expected = orders.map(price).filter(isKept);

  async function run() {
    const options = { executor, retries: 6 };
    let place = 0;
    process.env.SOAK_TENANT = tenant;
    try {
      await pull(orders)
        .pipe(parallelMap(task, options), parallelFilter(isKept, options))
        .forEach((order) => {
          const { id, amount, tier } = expected[place++];
          const isSame = order instanceof Order && order.id === id && order.amount === amount && order.tier === tier;
          if (!isSame) throw new Error(`order ${id} is ${JSON.stringify(order)}, of ${order.amount}`);
        });
    } catch (error) {
      if (changes && error.code === 'ERR_NOT_SELF_CONTAINED') return place;
      throw error;
    }
    if (changes && count > 0) throw new Error('a change was lost in silence');
    if (place !== expected.length) throw new Error(`${place} values came, not ${expected.length}`);
    return count;
  }
  return { run, description: JSON.stringify({ number, kind: 'closure', count, changes, usesPackage }) };
}
