import { ParallelError } from '../../codec/parallel-error.js';
import { checkFunction, checkInteger, checkMs, checkOptions } from '../check.js';
import { MAX_CAPACITY } from '../pipe/limits.js';
import { makeRange, runsOf, stepPolicy, type CutRule, type Range } from './policy.js';

function optionalCount(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkInteger(name, value, 1, MAX_CAPACITY);
}

function optionalWait(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkMs(name, value, true);
}

/**
 * Slices sized from the time that workers measure: the default range. It never waits to fill a slice while a worker
 * is idle. `targetMs` is how long a slice should run, and `max` the most items that it may hold.
 */
export function rangeAuto(options?: { targetMs?: number; max?: number }): Range {
  const { targetMs, max } = checkOptions('rangeAuto', options, ['targetMs', 'max']);
  if (targetMs !== undefined) checkMs('rangeAuto: targetMs', targetMs);
  if (max !== undefined) checkInteger('rangeAuto: max', max, 1, Infinity);
  return makeRange({ kind: 'auto', targetMs, max });
}

/** Runs of `n` items; the last may be shorter. With `maxWaitMs`, a part-filled slice is sent after that long. */
export function rangeStep(n: number, options?: { maxWaitMs?: number }): Range {
  const { maxWaitMs } = checkOptions('rangeStep', options, ['maxWaitMs']);
  return makeRange(
    stepPolicy(checkInteger('rangeStep: n', n, 1, MAX_CAPACITY), optionalWait('rangeStep: maxWaitMs', maxWaitMs)),
  );
}

/**
 * One contiguous slice for each of `ways` workers, none shorter than `minChunk` unless the input is; the last also
 * takes the rest. With no `size`, the input is gathered until it completes.
 */
export function rangeSize(options?: { size?: number; minChunk?: number; ways?: number }): Range {
  const { size, minChunk = 1, ways } = checkOptions('rangeSize', options, ['size', 'minChunk', 'ways']);
  if (size !== undefined) checkInteger('rangeSize: size', size, 0);
  checkInteger('rangeSize: minChunk', minChunk);
  optionalCount('rangeSize: ways', ways);
  return makeRange({
    kind: 'size',
    cutRule: (cores, concurrency) => shares(size, minChunk, ways ?? concurrency ?? cores),
  });
}

function shares(stated: number | undefined, minChunk: number, ways: number): CutRule<unknown> {
  let size = stated;
  let chopped = 0;
  const share = (total: number): number => {
    const width = Math.max(1, Math.min(ways, Math.floor(total / minChunk)));
    const each = Math.floor(total / width);
    return chopped < each * (width - 1) ? each : total - chopped;
  };
  const wrongSize = (found: string): Error =>
    new ParallelError(
      'ERR_INPUT',
      `rangeSize was given size ${stated}, but the input has ${found} items. Correct size, or leave it out.`,
    );
  return {
    wholeInput: true,
    get need(): number {
      return size === undefined ? Infinity : Math.max(1, share(size));
    },
    cut({ length }, flush) {
      if (length === 0 || (size === undefined && !flush)) return 0;
      size ??= length;
      if (chopped === size) throw wrongSize('more');
      const count = share(size);
      return length >= count ? count : flush ? length : 0;
    },
    advance(count) {
      chopped += count;
    },
    finish() {
      if (stated !== undefined && chopped < stated) throw wrongSize(String(chopped));
    },
  };
}

/**
 * Interleaved slices, which even out a cost that drifts along the input. Each round of `ways * step` items gives
 * `ways` slices, the j-th holding items j, j + ways, ... of the round.
 */
export function rangeJump(options?: { ways?: number; step?: number; maxWaitMs?: number }): Range {
  const { ways, step = 256, maxWaitMs } = checkOptions('rangeJump', options, ['ways', 'step', 'maxWaitMs']);
  optionalCount('rangeJump: ways', ways);
  optionalCount('rangeJump: step', step);
  optionalCount('rangeJump: ways * step', (ways ?? 1) * step);
  optionalWait('rangeJump: maxWaitMs', maxWaitMs);
  return makeRange({
    kind: 'jump',
    cutRule(cores, concurrency) {
      const width = Math.min(ways ?? concurrency ?? cores, concurrency ?? Infinity);
      return { ...runsOf(width * step, maxWaitMs), ways: width };
    },
  });
}

/** Slices by content: where `startsSlice(item, previous)` is true, a new slice starts at `item`. None is longer than `max`. */
export function rangeWhen<T>(startsSlice: (item: T, previous: T) => boolean, options?: { max?: number }): Range<T> {
  checkFunction('rangeWhen: the predicate', startsSlice);
  const { max = Infinity } = checkOptions('rangeWhen', options, ['max']);
  checkInteger('rangeWhen: max', max, 1, Infinity);
  return makeRange({ kind: 'when', cutRule: () => byContent(startsSlice, max) });
}

function byContent<T>(startsSlice: (item: T, previous: T) => boolean, max: number): CutRule<T> {
  // The first `known` waiting items are one slice, and `closed` says that the next starts another: no pair is asked about twice.
  let known = 1;
  let closed = false;
  return {
    get need(): number {
      return closed ? known : Math.min(known + 1, max);
    },
    cut(waiting, flush) {
      while (!closed && known < max && known < waiting.length) {
        if (startsSlice(waiting.at(known), waiting.at(known - 1))) closed = true;
        else known++;
      }
      return closed || known >= max || flush ? Math.min(known, waiting.length) : 0;
    },
    advance() {
      known = 1;
      closed = false;
    },
    drop() {
      if (known > 1) known--;
      else closed = false;
    },
    get sound(): number {
      return known;
    },
  };
}
