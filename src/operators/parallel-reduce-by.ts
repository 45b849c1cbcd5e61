import { defaultIfEmpty, reduce, type Observable, type OperatorFunction } from 'rxjs';
import { expected } from '../core/check.js';
import type { OptionsArgument, PartitionKey, SetupOptions } from '../core/engine/options.js';
import { checkTask, type Task } from '../core/plan/task.js';
import { fold, type Combine, type Fold, type FoldOptions, type Identity } from './fold.js';

type KeyOf<T, K, C> = (value: T, index: number, context: C) => K | PromiseLike<K>;
type Sums = Map<unknown, unknown>;

/**
 * `parallelReduceBy` for tasks that need state. `setup` makes it once in each worker, and the key gets it too.
 *
 * @example
 * pull(texts).pipe(
 *   parallelReduceBy((text, _, model) => model.languageOf(text), (count) => count + 1, 0, (a, b) => a + b, {
 *     setup: () => loadModel(),
 *   }),
 * );
 */
export function parallelReduceBy<T, K extends PartitionKey, Sum, S, C = undefined, A extends boolean = false>(
  key: Task<KeyOf<T, K, NoInfer<S>>>,
  task: Task<Fold<T, Sum, NoInfer<S>, A>>,
  identity: Identity<Sum>,
  combine: Combine<Sum>,
  options: SetupOptions<FoldOptions<T, ReadonlyMap<K, Sum>, A>, S, C>,
): OperatorFunction<T, Map<K, Sum>>;
/**
 * Totals by key, on every core. Emits one `Map`, from each key to what `parallelReduce` would give for that key's
 * items, in the order in which the keys first occur. `key` is a task too, and gives a primitive.
 *
 * @example
 * pull(hits).pipe(parallelReduceBy((hit) => hit.route, (count) => count + 1, 0, (a, b) => a + b));
 */
export function parallelReduceBy<T, K extends PartitionKey, Sum, C = undefined, A extends boolean = boolean>(
  key: Task<KeyOf<T, K, C>>,
  task: Task<Fold<T, Sum, C, A>>,
  identity: Identity<Sum>,
  combine: Combine<Sum>,
  ...options: OptionsArgument<FoldOptions<T, ReadonlyMap<K, Sum>, A>, C>
): OperatorFunction<T, Map<K, Sum>>;
export function parallelReduceBy(
  key: unknown,
  task: unknown,
  identity: unknown,
  combine: Combine,
  options?: object,
): OperatorFunction<unknown, unknown> {
  const caller = 'parallelReduceBy';
  const merge = (total: Sums, partial: Sums): Sums => {
    partial.forEach((right, each) => {
      const left = total.get(each);
      total.set(each, left !== undefined || total.has(each) ? combine(left, right) : right);
    });
    return total;
  };
  return fold({
    caller,
    key: checkTask(`${caller}: key`, key),
    task,
    identity,
    combine,
    options,
    recovered(partial, own) {
      if (!(partial instanceof Map)) throw expected(`${caller}: what recover gives`, 'a Map from key to sum', partial);
      return new Map(Array.from(partial as Sums, ([each, sum]) => [each, own(sum)]));
    },
    join: (partials) => (partials as Observable<Sums>).pipe(reduce(merge), defaultIfEmpty(new Map())),
  });
}
