import { from } from 'rxjs';
import { map } from '../../../operators.mjs';

class Pricing {
  constructor(private readonly rates: Map<string, number>) {}
  totals(orders: { amount: number; currency: string }[]) {
    const convert = (order: any, _index: number, rates: Map<string, number>) =>
      order.amount * (rates.get(order.currency) ?? 1);
    return from(orders).pipe(map(convert, { context: this.rates }));
  }
}
export default new Pricing(new Map([['EUR', 1.1]])).totals([
  { amount: 10, currency: 'EUR' },
  { amount: 5, currency: 'USD' },
]);

export const variable = 'this';
export const remedy = 'context option';
