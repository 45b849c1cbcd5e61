import { of, takeUntil, type Observable } from 'rxjs';
import { parallelFlatMap } from 'rxjs-parallel';

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

function* countPrimes(last: number) {
  let primes = 0;
  for (let n = 1; n <= last; n++) {
    if (isPrime(n)) primes++;
    if (n % 50_000 === 0 || n === last) yield { progress: n / last, primes };
  }
}

export function primesUpTo(last: number, cancel$: Observable<unknown>) {
  return of(last).pipe(parallelFlatMap(countPrimes, { outputCapacity: 1 }), takeUntil(cancel$));
}
