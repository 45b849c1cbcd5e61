import { Observable, type OperatorFunction } from 'rxjs';
import { checkFunction } from '../core/check.js';
import { relayDemand } from '../core/demand/demand.js';

/**
 * Lets demand through an operator that was written with `new Observable`. The operator is applied afresh for each
 * subscription, so this is not for one that multicasts.
 *
 * @example
 * const double = (source: Observable<number>) =>
 *   new Observable<number>((output) =>
 *     source.subscribe({
 *       next: (n) => output.next(2 * n),
 *       error: (error) => output.error(error),
 *       complete: () => output.complete(),
 *     }),
 *   );
 * pull(numbers).pipe(keepDemand(double), parallelMap(score));
 */
export function keepDemand<T, R>(operator: OperatorFunction<T, R>): OperatorFunction<T, R> {
  checkFunction('keepDemand: the operator', operator);
  return (source) =>
    new Observable<R>((output) => {
      const relayedSource = new Observable<T>((input) => source.subscribe(relayDemand(input, output)));
      return operator(relayedSource).subscribe(output);
    });
}
