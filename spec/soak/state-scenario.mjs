// A stream of the soak run that has state: by key, or in the later of several fused stages.
import { parallelFilter, parallelFlatMap, parallelMap, pull } from 'rxjs-parallel';
import { EXIT_CODE, randomOf } from './scenario.mjs';

const [SETUPS, TEARDOWNS] = [0, 1];

function setup({ calls, exits }) {
  Atomics.add(calls, SETUPS, 1);
  return { calls, exits, counts: new Map(), open: true };
}

function teardown(state) {
  state.open = false;
  Atomics.add(state.calls, TEARDOWNS, 1);
}

/** Ends the thread, once, if that is planned for `x`. */
function meetFault(x, { exits, open }) {
  if (!open) throw new Error('an item ran after teardown');
  if (Atomics.exchange(exits, x, 0) === 1) process.exit(EXIT_CODE);
}

const keyOf = (x) => (x % 4 === 0 ? 'hot' : x % 101);

function countKey(x, _index, state) {
  meetFault(x, state);
  return state.counts.set(keyOf(x), (state.counts.get(keyOf(x)) ?? 0) + 1).get(keyOf(x));
}

function twice(x, _index, state) {
  meetFault(x, state);
  return [x, -x - 1];
}

/** As `scenarioOf`. A stream by key may end early, because a lost worker takes its state with it. */
export function stateScenarioOf(seed, number, { executor, itemsPerFault }) {
  const random = randomOf(seed, number);
  const [kind, count, abortable] = [random(2) ? 'keyed' : 'fused', random(40_000), random(4) === 0];
  const items = Array.from({ length: count }, (_, x) => x);
  const context = {
    calls: new Int32Array(new SharedArrayBuffer(8)),
    exits: new Uint8Array(new SharedArrayBuffer(count)),
  };
  const faults = kind === 'keyed' ? random(2) : Math.floor(count / itemsPerFault);
  for (let left = count > 0 ? faults : 0; left > 0; left--) context.exits[random(count)] = 1;
  const options = { executor, context, setup, teardown, abortable, retries: 6 };

  const serialState = { exits: new Uint8Array(count), counts: new Map(), open: true };
  const expected =
    kind === 'keyed'
      ? items.map((x) => countKey(x, x, serialState))
      : items.filter((x) => x % 3 > 0).flatMap((x) => twice(x, x, serialState));
  const stream =
    kind === 'keyed'
      ? pull(items).pipe(parallelMap(countKey, { ...options, partitionBy: keyOf, concurrency: 1 + random(5) }))
      : pull(items).pipe(
          parallelMap((x) => x, { executor, retries: 6 }),
          parallelFilter((x) => x % 3 > 0, { executor, retries: 6 }),
          parallelFlatMap(twice, options),
        );

  async function run() {
    let seen = 0;
    try {
      await stream.forEach((value) => {
        if (value !== expected[seen]) throw new Error(`value ${seen} is ${value}, not ${expected[seen]}`);
        seen++;
      });
    } catch (error) {
      if (kind === 'keyed' && error.code === 'ERR_WORKER_DIED' && error.itemIndex === seen) return seen;
      if (/while it ran a teardown/.test(error.message) && seen === expected.length) return count;
      throw error;
    }
    if (seen !== expected.length) throw new Error(`${seen} values came, not ${expected.length}`);
    const [setups, teardowns] = context.calls;
    if (teardowns > setups) throw new Error(`${teardowns} teardowns ran for ${setups} setups`);
    return count;
  }
  return { run, description: JSON.stringify({ number, kind, count, abortable }) };
}
