import { Observable, type OperatorFunction } from 'rxjs';
import { checkFunction } from '../core/check.js';
import { relayDemand } from '../core/demand/demand.js';

/**
 * Lets demand through an operator that was written with `new Observable`. The operator is applied afresh for each
 * subscription, so this is not for one that multicasts.
 *
 * @example
 * pull(rows).pipe(keepDemand(myOperator), parallelMap(score));
 */
export function keepDemand<T, R>(operator: OperatorFunction<T, R>): OperatorFunction<T, R> {
  checkFunction('keepDemand: the operator', operator);
  return (source) =>
    new Observable<R>((output) =>
      operator(new Observable<T>((input) => source.subscribe(relayDemand(input, output)))).subscribe(output),
    );
}
