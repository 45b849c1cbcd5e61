import { from } from 'rxjs';
import { filter, reduce } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

function isPrime(n) {
  for (let d = 2; d * d <= n; d++) if (n % d === 0) return false;
  return n > 1;
}

const MODULUS = 1_000_000_007n;
const multiply = (a, b) => (BigInt(a) * BigInt(b)) % MODULUS;

export default from(integers(5000)).pipe(filter(isPrime), reduce(multiply, 1n, multiply));
