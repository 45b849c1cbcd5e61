import { defer, type Observable, type OperatorFunction } from 'rxjs';
import { ParallelError } from '../codec/parallel-error.js';
import { checkFunction } from '../core/check.js';
import type { Abortable, AbortArgument, ParallelOptions } from '../core/engine/options.js';
import { checkCopies, checkIdentity } from '../core/identity-check.js';
import type { StageKind } from '../core/plan/chain.js';
import { backendOf } from '../core/plan/executor.js';
import type { TaskFunction, TaskRef } from '../core/plan/task.js';
import { defaultExecutor } from '../executors/default-executor.js';
import { REDUCE } from '../steps/types.js';
import { checkArguments, parallel } from './parallel.js';

export type Fold<T, Sum, C, A> = (
  accumulator: Sum,
  value: T,
  index: number,
  context: C,
  ...abort: AbortArgument<NoInfer<A>>
) => Sum | PromiseLike<Sum>;

/** `recover` gives values of the type `Partial`. */
export type FoldOptions<T, Partial, A> = ParallelOptions<NoInfer<T>, NoInfer<Partial>> & Abortable<A>;
export type Identity<Sum> = Sum | (() => Sum);
export type Combine<Sum = unknown> = (left: Sum, right: Sum) => Sum;

export interface Folding {
  readonly caller: string;
  readonly key?: TaskRef;
  readonly task: unknown;
  readonly identity: unknown;
  readonly combine: Combine;
  readonly options?: object;
  /** Checks what `recover` gave, and makes it a partial result that may be changed. `own` does that for one sum. */
  recovered(partial: unknown, own: (sum: unknown) => unknown): unknown;
  /** Joins the partial results into one. */
  join(partials: Observable<unknown>, makeIdentity: () => unknown): Observable<unknown>;
}

/** What both reducers return. */
export function fold(folding: Folding): OperatorFunction<unknown, unknown> {
  const { caller, key, identity, combine } = folding;
  const checked = checkArguments(caller, folding.task, folding.options);
  const { policy, ordered, executor } = checked.settings;
  checkFunction(`${caller}: combine`, combine);
  if (policy.kind === 'jump' && ordered) {
    throw new TypeError(
      `${caller}: expected a contiguous range, got rangeJump, which folds items out of order. ` +
        'Set ordered: false if that is harmless.',
    );
  }
  return (source) =>
    defer(() => {
      const { groupOf } = backendOf(executor ?? defaultExecutor());
      const runsBesideTask = (other: TaskRef): boolean => groupOf?.(other) === groupOf?.(checked.task);
      if (key && !runsBesideTask(key)) {
        const remedy = "Export it from the task's module, since these workers run nothing else.";
        throw new ParallelError('ERR_TASK_LOAD', `${caller}: the key cannot run beside the task. ${remedy}`);
      }
      // Workers that run only a module's tasks get copies of one identity that is made here.
      const isMadeHere = typeof identity === 'function' && !runsBesideTask(identity as TaskFunction);
      const given: unknown = isMadeHere ? identity() : identity;
      const make = checkCopies(given);
      // Under a fixed range the user has chosen the cuts, so the result is the same on every run.
      if (policy.kind === 'auto') checkIdentity(caller, make, combine);
      // `recover` may well give the identity itself, which must not become a `left`.
      const own = (sum: unknown): unknown => (sum === identity ? make() : sum);
      const kind: StageKind = {
        type: REDUCE,
        key,
        ...(typeof given === 'function' ? { makeIdentity: given as TaskFunction } : { operands: [make()] }),
        recovered: (partials) => partials.map((partial) => folding.recovered(partial, own)),
      };
      return folding.join(parallel(source, kind, checked), make);
    });
}
