const { parallelMap } = require('rxjs-parallel');
const { tenfold } = require('tenfold');
const { checkClosures } = require('./check-closures.cjs');
const tax = require('./tax.cjs');

const FEE = 2;
const seen = new Set();

class Order {
  total(amount) {
    return tax.withTax(amount) + FEE;
  }
}

void checkClosures(parallelMap, {
  usesPackage: (x) => tenfold(x),
  usesHelper: (x) => tax.withTax(x),
  usesConstant: (x) => x + FEE,
  usesClass: (x) => new Order().total(x),
  countSeen: (x) => seen.add(x).size,
});
