import { checkFunction, checkInteger, checkMs, checkOptions } from '../check.js';
import { MAX_CAPACITY } from '../pipe/limits.js';
import { stepRule } from './cut-rule.js';
import { makeRange, stepPolicy, type Range } from './policy.js';
import { SizeRule } from './size-rule.js';
import { WhenRule } from './when-rule.js';

const DEFAULT_JUMP_STEP = 256;

/** The options of `rangeAuto`. */
export interface RangeAutoOptions {
  /** How many milliseconds a slice should run. By default that grows from 2 to 50 as the stream goes on. */
  targetMs?: number;
  /** The most items in a slice. By default only `capacity` and `capacityBytes` limit it. */
  max?: number;
}

/**
 * The default range of the parallel operators: slices are sized from the time that the workers measure. It never waits
 * to fill a slice while a worker is idle.
 *
 * @example
 * pull(rows).pipe(parallelMap(score, { range: rangeAuto({ max: 1000 }) }));
 */
export function rangeAuto(options?: RangeAutoOptions): Range {
  const { targetMs, max } = checkOptions('rangeAuto', options, ['targetMs', 'max']);
  if (targetMs !== undefined) checkMs('rangeAuto: targetMs', targetMs);
  if (max !== undefined) checkInteger('rangeAuto: max', max, 1, Infinity);
  return makeRange({ kind: 'auto', targetMs, max });
}

/** The options of `rangeStep`. */
export interface RangeStepOptions {
  /** Milliseconds after which a part-filled slice is sent. By default it waits until it is full or the source ends. */
  maxWaitMs?: number;
}

/**
 * Slices of `n` items, of which the last may be shorter. Where a range is expected, a number `n` means the same.
 *
 * @example
 * of(1, 2, 3, 4, 5).pipe(chopBy(rangeStep(2))); // slices of [1, 2], [3, 4] and [5]
 */
export function rangeStep(n: number, options?: RangeStepOptions): Range {
  const { maxWaitMs } = checkOptions('rangeStep', options, ['maxWaitMs']);
  checkInteger('rangeStep: n', n, 1, MAX_CAPACITY);
  checkOptionalWait('rangeStep: maxWaitMs', maxWaitMs);
  return makeRange(stepPolicy(n, maxWaitMs));
}

/** The options of `rangeSize`. */
export interface RangeSizeOptions {
  /** How many items the source has. A wrong size is `ERR_INPUT`. By default the input is gathered until it ends. */
  size?: number;
  /** The fewest items in a slice, unless the whole input has fewer. Default 1. */
  minChunk?: number;
  /** The most slices. The default is the operator's `concurrency`, or in `chopBy` the machine's cores. */
  ways?: number;
}

/**
 * One contiguous slice for each worker. The slices have equal lengths, except that the last also takes the remainder.
 *
 * @example
 * of(1, 2, 3, 4, 5).pipe(chopBy(rangeSize({ size: 5, ways: 2 }))); // slices of [1, 2] and [3, 4, 5]
 */
export function rangeSize(options?: RangeSizeOptions): Range {
  const { size, minChunk = 1, ways } = checkOptions('rangeSize', options, ['size', 'minChunk', 'ways']);
  if (size !== undefined) checkInteger('rangeSize: size', size, 0);
  checkInteger('rangeSize: minChunk', minChunk);
  checkOptionalCount('rangeSize: ways', ways);
  return makeRange({
    kind: 'size',
    cutRule: (cores, concurrency) => new SizeRule(size, minChunk, ways ?? concurrency ?? cores),
  });
}

/** The options of `rangeJump`. */
export interface RangeJumpOptions {
  /**
   * How many slices a round has. The default is the operator's `concurrency`, which is also the most that it uses, or
   * in `chopBy` the machine's cores.
   */
  ways?: number;
  /** How many items each slice of a full round has. Default 256. */
  step?: number;
  /** Milliseconds after which a part-filled round is sent. By default it waits until it is full or the source ends. */
  maxWaitMs?: number;
}

/**
 * Interleaved slices, which even out a cost that drifts along the input. Each round of `ways * step` items gives
 * `ways` slices, the j-th holding items j, j + ways, ... of the round.
 *
 * @example
 * of(1, 2, 3, 4, 5, 6).pipe(chopBy(rangeJump({ ways: 2, step: 3 }))); // slices of [1, 3, 5] and [2, 4, 6]
 */
export function rangeJump(options?: RangeJumpOptions): Range {
  const known = ['ways', 'step', 'maxWaitMs'];
  const { ways, step = DEFAULT_JUMP_STEP, maxWaitMs } = checkOptions('rangeJump', options, known);
  checkOptionalCount('rangeJump: ways', ways);
  checkOptionalCount('rangeJump: step', step);
  checkOptionalCount('rangeJump: ways * step', (ways ?? 1) * step);
  checkOptionalWait('rangeJump: maxWaitMs', maxWaitMs);
  return makeRange({
    kind: 'jump',
    cutRule(cores, concurrency) {
      const slicesInRound = Math.min(ways ?? concurrency ?? cores, concurrency ?? Infinity);
      return { ...stepRule(slicesInRound * step, maxWaitMs), ways: slicesInRound };
    },
  });
}

/** The options of `rangeWhen`. */
export interface RangeWhenOptions {
  /** The most items in a slice. Default `Infinity`. */
  max?: number;
}

/**
 * Slices by content: where `startsSlice(item, previous)` is true, a new slice starts at `item`. The predicate runs on
 * the calling thread.
 *
 * @example
 * const byInitial = rangeWhen<string>((word, previous) => word[0] !== previous[0]);
 * of('ant', 'ape', 'bee').pipe(chopBy(byInitial)); // slices of ['ant', 'ape'] and ['bee']
 */
export function rangeWhen<T>(startsSlice: (item: T, previous: T) => boolean, options?: RangeWhenOptions): Range<T> {
  checkFunction('rangeWhen: the predicate', startsSlice);
  const { max = Infinity } = checkOptions('rangeWhen', options, ['max']);
  checkInteger('rangeWhen: max', max, 1, Infinity);
  return makeRange({ kind: 'when', cutRule: () => new WhenRule(startsSlice, max) });
}

function checkOptionalCount(name: string, value: unknown): void {
  if (value !== undefined) checkInteger(name, value, 1, MAX_CAPACITY);
}

function checkOptionalWait(name: string, value: unknown): void {
  if (value !== undefined) checkMs(name, value, true);
}
