// One stream of the soak run: what it is, what goes wrong in it, and what it must give all the same.
import { map, mergeAll } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  parallelTransform,
  pull,
  rangeAuto,
  rangeJump,
  rangeSize,
  rangeStep,
  rangeWhen,
  toAsyncIterable,
} from 'rxjs-parallel';

/** The code with which tasks end their threads. */
export const EXIT_CODE = 9;
const [EXIT_ONCE, STRAY_EXIT, EXIT, THROW, LOOP, HANG] = [1, 2, 3, 4, 5, 6];
const FAULTS = [...Array(14).fill(EXIT_ONCE), STRAY_EXIT, STRAY_EXIT, EXIT, THROW, THROW, THROW];
/** Long enough that a busy machine does not time a healthy item out. */
const TIMEOUT_MS = 1500;
const MODULUS = 1_000_003;

/** A function that gives whole numbers below its argument, always the same ones for the same keys. */
export function randomOf(...keys) {
  let state = keys.reduce((hash, key) => Math.imul(hash ^ key, 0x9e3779b1) + 1, 1);
  return (below) => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x45d9f3b);
    return (Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b) >>> 8) % below;
  };
}

/** Every operator's task. It is inline, so the numbers of the faults, the exit code and the modulus are spelt out. */
function task(...args) {
  const [x, index, { kind, faults, awaitEvery }] = args.slice(-3);
  const work = () => {
    const fault = faults[index];
    if (fault === 1 || fault === 2) faults[index] = 0;
    if (fault === 1 || fault === 3) process.exit(9);
    if (fault === 2) setTimeout(() => process.exit(9), 2);
    if (fault === 4) throw new Error('planned');
    while (fault === 5);
    if (fault === 6) return new Promise(() => {});
    if (kind === 'filter') return x % 3 > 0;
    if (kind === 'flatMap') return [x, -x - 1].slice(0, x % 3).values();
    if (kind === 'reduce') return [(args[0][0] * 31 + x) % 1_000_003, (args[0][1] * 31) % 1_000_003];
    return 2 * x + 1;
  };
  return index % awaitEvery === 0 ? new Promise((resolve) => setImmediate(resolve)).then(work) : work();
}

/** Joins two polynomial hashes, each with its power of 31. It is associative, and any change of order shows. */
const combine = (left, right) => [(left[0] * right[1] + right[0]) % MODULUS, (left[1] * right[1]) % MODULUS];
const elements = (output) =>
  output.pipe(
    map((all) => pull(all)),
    mergeAll(),
  );
const numbers = (count, Memory = ArrayBuffer) => {
  const all = new Int32Array(new Memory(4 * count));
  for (let k = 0; k < count; k++) all[k] = k;
  return all;
};

/** For each kind: the stream over `count` numbers, what an item gives, and what `recover` gives for one that fails. */
const KINDS = {
  map: [(count, options) => pull(numbers(count)).pipe(parallelMap(task, options)), (x) => [2 * x + 1], () => [-1]],
  filter: [
    (count, options) => pull(numbers(count)).pipe(parallelFilter(task, options)),
    (x) => (x % 3 > 0 ? [x] : []),
    () => [],
  ],
  flatMap: [
    (count, options) => pull(numbers(count)).pipe(parallelFlatMap(task, options)),
    (x) => [x, -x - 1].slice(0, x % 3),
    (x) => [x, x],
  ],
  reduce: [
    (count, options) => pull(numbers(count)).pipe(parallelReduce(task, [0, 1], combine, options)),
    (x) => [[x, 31]],
    () => [[7, 31]],
  ],
  transform: [
    (count, options) => elements(parallelTransform(numbers(count), new Int32Array(count), task, options)),
    (x) => [2 * x + 1],
    () => [-1],
  ],
  inPlace: [
    (count, options, all = numbers(count, SharedArrayBuffer)) => elements(parallelTransform(all, all, task, options)),
    (x) => [2 * x + 1],
    () => [-1],
  ],
};

/** The stream numbered `number` of the run `seed`. `run` resolves to how many items it has checked, or rejects. */
export function scenarioOf(seed, number, { executor, itemsPerFault }) {
  const random = randomOf(seed, number);
  const pick = (...choices) => choices[random(choices.length)];
  const kind = pick(...Object.keys(KINDS));
  const [streamOf, resultOf, standInFor] = KINDS[kind];
  const grain = pick(1, 7, 300, 300, 5000, 30_000);
  const count = random(Math.min(80_000, grain * 500));
  const [rangeName, range] = pick(
    ['auto', rangeAuto()],
    ['auto', rangeAuto({ max: grain })],
    ['step', rangeStep(grain)],
    ['size', rangeSize({ size: count })],
    ['when', rangeWhen((x) => x % grain === 0)],
    kind === 'reduce' ? ['auto', rangeAuto()] : ['jump', rangeJump({ step: grain })],
  );
  const settings = { concurrency: pick(1, 2, 3, 8), capacity: pick(grain, 4 * grain, 65_536) };
  if (kind === 'flatMap') settings.outputCapacity = pick(Math.ceil(grain / 3), 4096, Infinity);
  const [recovers, leaves, awaitEvery] = [random(5) > 0, random(6) === 0, pick(NaN, NaN, 997, 50)];

  const faults = new Uint8Array(new SharedArrayBuffer(count));
  for (let left = Math.floor((count + random(itemsPerFault)) / itemsPerFault); left > 0; left--)
    faults[random(count)] = pick(...FAULTS);
  if (count > 0 && random(12) === 0) {
    faults[random(count)] = pick(LOOP, HANG);
    settings.timeout = TIMEOUT_MS;
  }
  const fails = (index) => faults[index] >= EXIT;
  const failing = recovers ? -1 : faults.findIndex((_, index) => fails(index));
  const recover = (error, value, index) => {
    if (!fails(index) || value !== index) throw error;
    return standInFor(value);
  };

  let expected = [];
  for (let x = 0; x < (failing < 0 ? count : failing); x++) expected.push(...(fails(x) ? standInFor(x) : resultOf(x)));
  if (failing >= 0 && !['map', 'filter', 'flatMap'].includes(kind)) expected = [];
  else if (kind === 'reduce') expected = [String(expected.reduce(combine, [0, 1]))];

  async function run() {
    // Deaths from outside are charged to whichever item is running, so a healthy item needs some retries.
    const options = {
      ...settings,
      executor,
      range,
      retries: 6,
      recover: recovers ? recover : undefined,
      context: { kind, faults, awaitEvery },
    };
    const stream = streamOf(count, options);
    let seen = 0;
    const check = (value) => {
      if ((kind === 'reduce' ? String(value) : value) !== expected[seen])
        throw new Error(`value ${seen} is ${value}, not ${expected[seen]}`);
      seen++;
    };
    const leaveAt = leaves ? random(expected.length + 1) : -1;
    try {
      // A subscriber that leaves is also one that is slow, and withholds demand.
      if (leaves) {
        for await (const value of toAsyncIterable(stream)) {
          if (seen === leaveAt) return Math.min(seen, count);
          check(value);
        }
      } else await stream.forEach(check);
    } catch (error) {
      if (failing < 0 || error.itemIndex !== failing || seen !== expected.length) throw error;
      return failing;
    }
    if (failing >= 0) throw new Error(`item ${failing} did not fail`);
    if (seen !== expected.length) throw new Error(`${seen} values came, not ${expected.length}`);
    return count;
  }
  return {
    run,
    description: JSON.stringify({
      number,
      kind,
      count,
      range: rangeName,
      grain,
      ...settings,
      recovers,
      leaves,
      awaitEvery,
    }),
  };
}
