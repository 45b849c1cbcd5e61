import { checkInteger, expected } from '../check.js';
import { MAX_CAPACITY } from '../pipe/limits.js';

/** The items that wait to be chopped, oldest first. */
export interface Waiting<T> {
  readonly length: number;
  at(offset: number): T;
}

/** One subscription's use of a range: it says where to cut, and touches no items. */
export interface CutRule<T> {
  /** The fewest waiting items that are worth a call of `cut`. */
  readonly need: number;
  /**
   * How many of the waiting items make the next slice or round, or 0 if it needs more. With `flush`, no more will come
   * in time, so any waiting item gives a cut. It may throw. Until `advance`, it gives the same answer again.
   */
  cut(waiting: Waiting<T>, flush: boolean): number;
  /** After `cut` has thrown: how many of the waiting items come before the fault. */
  readonly sound?: number;
  /** The oldest `count` waiting items have been chopped. */
  advance?(count: number): void;
  /** The oldest waiting item has been dropped. */
  drop?(): void;
  /** The input has completed, and all of it is chopped. It may throw. */
  finish?(): void;
  /** Into how many interleaved slices a cut is dealt, where that is not one. */
  readonly ways?: number;
  readonly maxWaitMs?: number;
  /** True if the slices are only of use together, so that a stage admits the whole input as it would one round. */
  readonly wholeInput?: boolean;
}

export interface AutoPolicy {
  readonly kind: 'auto';
  readonly targetMs?: number;
  readonly max?: number;
}

export interface FixedPolicy<T> {
  readonly kind: 'step' | 'size' | 'jump' | 'when';
  /** `concurrency` is that of the parallel operator, or undefined in `chopBy`, which gives `cores` alone. */
  cutRule(cores: number, concurrency?: number): CutRule<T>;
}

export type Policy<T> = AutoPolicy | FixedPolicy<T>;

declare const opaque: unique symbol;

/** The policy that chops a sequence of `T` into slices. Only the `range...` functions make one. */
export interface Range<T = unknown> {
  readonly [opaque]: (item: T) => void;
}

const POLICY = /* @__PURE__ */ Symbol.for('rxjs-parallel.range');

export function makeRange<T>(policy: Policy<T>): Range<T> {
  return Object.freeze({ [POLICY]: policy }) as unknown as Range<T>;
}

/** Runs of `size` items. */
export function stepPolicy(size: number, maxWaitMs?: number): FixedPolicy<unknown> {
  return { kind: 'step', cutRule: () => runsOf(size, maxWaitMs) };
}

export function runsOf(size: number, maxWaitMs?: number): CutRule<unknown> {
  return { need: size, maxWaitMs, cut: ({ length }, flush) => (length >= size ? size : flush ? length : 0) };
}

/** What a range, or the number that stands for `rangeStep`, means. `name` says where it came from. */
export function policyOf<T>(name: string, range: Range<T> | number): Policy<T> {
  if (typeof range === 'number') return stepPolicy(checkInteger(name, range, 1, MAX_CAPACITY));
  const policy = (range as unknown as { [POLICY]?: Policy<T> } | null | undefined)?.[POLICY];
  if (!policy) throw expected(name, 'a number, or what a function such as rangeStep returns', range);
  return policy;
}
