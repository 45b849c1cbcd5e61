import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import type { Observable } from 'rxjs';

export interface Settings {
  readonly rounds: number;
  /** What the size of every input is multiplied by. It is below 1 only where outputs are only being checked. */
  readonly scale: number;
}

export const DEFAULT_ROUNDS = 7;
export const CHECK_SETTINGS: Settings = { rounds: 1, scale: 0.02 };

export type Emit = (result: unknown) => void;
/** One way of doing a job, which hands each result to `emit`. */
export type Run = (emit: Emit) => unknown;
/** Does a job once, and gives its time. */
export type Contender = () => number | Promise<number>;
/** Each contender's time in each round. */
export type Times = Record<string, number[]>;

export const onlyChecks = ({ scale }: Settings): boolean => scale < 1;
export const scaled = (count: number, { scale }: Settings): number => Math.ceil(count * scale);

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median over the rounds of one contender's speed ÷ another's, which cancels a drift in the machine's speed. */
export function speedRatio(times: Times, one: string, other: string): number {
  return median(times[one].map((ms, round) => times[other][round] / ms));
}

const MOST_SPEED_UP_A_CORE = 1.1;

/**
 * The same, where both run the same code and `serial` has one thread. A speed-up that the cores cannot account for
 * means that something has slowed the serial side, so it fails.
 */
export function speedUp(times: Times, one: string, settings: Settings, serial = 'serial'): number {
  const ratio = speedRatio(times, one, serial);
  const cores = availableParallelism();
  if (onlyChecks(settings) || ratio <= MOST_SPEED_UP_A_CORE * cores) return ratio;
  throw new Error(`${one} ran at ${ratio.toFixed(2)} times ${serial} on ${cores} cores. Find what slows ${serial}.`);
}

export async function timed(work: () => unknown): Promise<number> {
  // A full collection would make V8 throw away its code for RxJS, and what it compiles next can be half as fast.
  globalThis.gc?.({ type: 'minor' });
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Runs each contender once a round, starting each round with the next. */
export async function interleaved(contenders: Record<string, Contender>, rounds: number): Promise<Times> {
  const names = Object.keys(contenders);
  const times: Times = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(turn + round) % names.length];
      times[name].push(await contenders[name]());
    }
  }
  return times;
}

/** Interleaved rounds, after one that starts the threads and is not counted. */
export async function warmRounds(contenders: Record<string, Contender>, { rounds }: Settings): Promise<Times> {
  await interleaved(contenders, 1);
  return interleaved(contenders, rounds);
}

/** The candidate with the least time. Each is tried once, and the best few, the `finalists`, once more. */
export async function fastest<Candidate>(
  candidates: readonly Candidate[],
  time: (candidate: Candidate) => Promise<number>,
  finalists = 0,
): Promise<Candidate> {
  const trials: { candidate: Candidate; ms: number }[] = [];
  const ranked = () => trials.toSorted((a, b) => a.ms - b.ms);
  for (const candidate of candidates) trials.push({ candidate, ms: await time(candidate) });
  for (const trial of ranked().slice(0, finalists)) trial.ms = Math.min(trial.ms, await time(trial.candidate));
  return ranked()[0].candidate;
}

/** A peer may turn a Buffer into a Uint8Array, so binary results are compared by their bytes. */
export function isSame(actual: unknown, expected: unknown): boolean {
  if (actual === expected) return true;
  if (actual instanceof Uint8Array && expected instanceof Uint8Array) return Buffer.compare(actual, expected) === 0;
  return isDeepStrictEqual(actual, expected);
}

function checkCount(name: string, actual: number, expected: number): void {
  if (actual !== expected) throw new Error(`${name} gave ${actual} results, and the serial program ${expected}`);
}

export function checkSame(name: string, actual: ArrayLike<unknown>, expected: ArrayLike<unknown>): void {
  checkCount(name, actual.length, expected.length);
  for (let k = 0; k < expected.length; k++) {
    if (!isSame(actual[k], expected[k])) throw new Error(`${name} differs from the serial program at result ${k}`);
  }
}

/** Storing what was read stops the compiler from leaving the read out. */
const lastRead = new Uint16Array(1);

/**
 * A result as it is cheapest to keep. V8 holds a string that was built with `+` as a tree of its parts until a
 * character is read, and collecting around those trees would slow whoever made them.
 */
export function readyToKeep(result: unknown): unknown {
  if (typeof result === 'string' && result) lastRead[0] = result.charCodeAt(0);
  return result;
}

/** A contender that fails unless `run` emits exactly `expected`. The comparison is not part of its time. */
export function checked(name: string, expected: ArrayLike<unknown>, run: Run): () => Promise<number> {
  return async () => {
    // Room is made beforehand, so that keeping the results costs as little as it can.
    const results: { [k: number]: unknown; length: number } =
      typeof expected[0] === 'number' ? new Float64Array(expected.length).fill(NaN) : new Array(expected.length);
    let count = 0;
    const ms = await timed(() => run((result) => void (results[count++] = readyToKeep(result))));
    checkCount(name, count, expected.length);
    checkSame(name, results, expected);
    return ms;
  };
}

export function finished<T>(results: Observable<T>, next?: (result: T) => void): Promise<void> {
  return new Promise((complete, error) => results.subscribe({ next, complete, error }));
}

/** Makes a `Run` of an observable. */
export function subscribing(results: Observable<unknown>): Run {
  return (emit) => finished(results, emit);
}

export async function collect(run: Run): Promise<unknown[]> {
  const results: unknown[] = [];
  await run((result) => void results.push(result));
  return results;
}

export const peakMegabytes = (): number => process.resourceUsage().maxRSS / 1024;
