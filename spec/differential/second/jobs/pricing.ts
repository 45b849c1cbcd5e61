import { from } from 'rxjs';
import { map } from '../../operators.mjs';

class Pricing {
  constructor(private readonly rates: Map<string, number>) {}
  private convert(amount: number, currency: string) {
    return amount * (this.rates.get(currency) ?? 1);
  }
  totals(orders: { amount: number; currency: string }[]) {
    return from(orders).pipe(map((order: any) => this.convert(order.amount, order.currency)));
  }
}
export default new Pricing(new Map([['EUR', 1.1]])).totals([
  { amount: 10, currency: 'EUR' },
  { amount: 5, currency: 'USD' },
]);
