import { parallelMap } from 'rxjs-parallel';
import { tenfold } from 'tenfold';
import { checkClosures } from './check-closures.cjs';
import { withTax } from './tax.cjs';

const FEE = 2;
const seen = new Set();

class Order {
  static total = (amount) => withTax(amount) + FEE;
}

await checkClosures(parallelMap, {
  usesPackage: (x) => tenfold(x),
  usesHelper: (x) => withTax(x),
  usesConstant: (x) => x + FEE,
  usesClass: (x) => Order.total(x),
  countSeen: (x) => seen.add(x).size,
});
