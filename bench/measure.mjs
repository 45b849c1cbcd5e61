import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

export const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median over the rounds of one contender's speed ÷ another's, which cancels a drift in the machine's speed. */
export const speedRatio = (times, one, other) => median(times[one].map((ms, round) => times[other][round] / ms));

export async function timed(work) {
  globalThis.gc?.();
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Runs each contender once a round, starting each round with the next. Gives what they returned, by name. */
export async function interleaved(contenders, rounds) {
  const names = Object.keys(contenders);
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let k = 0; k < names.length; k++) {
      const name = names[(k + round) % names.length];
      results[name].push(await contenders[name]());
    }
  }
  return results;
}

/** A peer may turn a Buffer into a Uint8Array, so binary results are compared by their bytes. */
export function checkSame(name, actual, expected) {
  const same = (a, b) => a === b || (ArrayBuffer.isView(b) ? Buffer.compare(a, b) === 0 : isDeepStrictEqual(a, b));
  if (actual.length !== expected.length)
    throw new Error(`${name} gave ${actual.length} results, and serial map ${expected.length}`);
  for (let k = 0; k < expected.length; k++)
    if (!same(actual[k], expected[k])) throw new Error(`${name} differs from serial map at item ${k}`);
}

/** Calls an export of a file of the benchmark in a new process, so that no row inherits another's heap or compiled code. */
export function inNewProcess(file, name, ...args) {
  const output = execFileSync(
    process.execPath,
    ['--expose-gc', pathOf('child.mjs'), file, name, JSON.stringify(args)],
    {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  return JSON.parse(output);
}

export const finished = (observable, next) =>
  new Promise((complete, error) => observable.subscribe({ next, complete, error }));
