// A Range is opaque to users. Inside it is a Policy, from which each subscription makes a CutRule of its own.

import { checkInteger, expected } from '../check.js';
import { MAX_CAPACITY } from '../pipe/limits.js';
import { stepRule, type CutRule } from './cut-rule.js';

export type { CutRule, Waiting } from './cut-rule.js';

/** The engine sizes these slices itself, from what its workers measure. */
export interface AutoPolicy {
  readonly kind: 'auto';
  readonly targetMs?: number;
  readonly max?: number;
}

export interface FixedPolicy<T> {
  readonly kind: 'step' | 'size' | 'jump' | 'when';
  /** `concurrency` is that of the parallel operator. `chopBy` has none, and gives `cores` alone. */
  cutRule(cores: number, concurrency?: number): CutRule<T>;
}

export type Policy<T> = AutoPolicy | FixedPolicy<T>;

declare const opaque: unique symbol;

/** The policy that chops a sequence of `T` into slices. Only the `range...` functions make one. */
export interface Range<T = unknown> {
  readonly [opaque]: (item: T) => void;
}

// This is a registered symbol, so that a range of the ESM build works in an operator of the CommonJS build.
const POLICY = /* @__PURE__ */ Symbol.for('rxjs-parallel.range');

export function makeRange<T>(policy: Policy<T>): Range<T> {
  return Object.freeze({ [POLICY]: policy }) as unknown as Range<T>;
}

export function stepPolicy(size: number, maxWaitMs?: number): FixedPolicy<unknown> {
  return { kind: 'step', cutRule: () => stepRule(size, maxWaitMs) };
}

/** What a range, or the number that stands for `rangeStep`, means. `name` says where it came from. */
export function policyOf<T>(name: string, range: Range<T> | number): Policy<T> {
  if (typeof range === 'number') return stepPolicy(checkInteger(name, range, 1, MAX_CAPACITY));
  const policy = (range as unknown as { [POLICY]?: Policy<T> } | null | undefined)?.[POLICY];
  if (!policy) throw expected(name, 'a number, or what a function such as rangeStep returns', range);
  return policy;
}
