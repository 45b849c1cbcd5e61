// Inputs are sized by time, so that a row means the same on a fast machine and on a slow one.

const TRIAL_MICROS = 4000;
const CORRECTIONS = 4;
const TRIALS = 8;

/** A seeded generator of numbers from 0 up to 1. */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Keeping the results stops the compiler from leaving the calls out. */
const LOOP = 'for (let k = 0; k < items.length; k++) results[k] = task(items[k]);';
/** Each task has a loop of its own, as it would in a serial program. */
const loops = new Map<unknown, (...operands: unknown[]) => void>();

/** The least time that `task` takes for an item, over a few trials. */
export function microsAnItem<T>(task: (item: T) => unknown, items: readonly T[]): number {
  const loop = loops.get(task) ?? (new Function('task', 'items', 'results', `${LOOP} // ${loops.size}`) as () => void);
  loops.set(task, loop);
  const results = [...items];
  let least = Infinity;
  for (let trial = 0; trial < TRIALS; trial++) {
    const began = performance.now();
    loop(task, items, results);
    least = Math.min(least, performance.now() - began);
  }
  return (1000 * least) / items.length;
}

/** For a task whose item is a count of steps, the count that takes `micros`. `fraction` makes the items doubles. */
export function stepsFor(task: (steps: number) => unknown, micros: number, fraction = 0): number {
  let steps = Math.ceil(micros * 100);
  for (let correction = 0; correction < CORRECTIONS; correction++) {
    const items = Array.from({ length: Math.ceil(TRIAL_MICROS / micros) }, () => steps + fraction);
    steps = Math.max(1, Math.round((steps * micros) / microsAnItem(task, items)));
  }
  return steps;
}
