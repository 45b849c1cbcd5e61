import Decimal from 'decimal.js';
import { from } from 'rxjs';
import { map } from '../../operators.cjs';

Decimal.set({ precision: 30, rounding: Decimal.ROUND_UP });

interface Loan {
  principal: string;
  annualRate: string;
  months: number;
}

function repayment({ principal, annualRate, months }: Loan) {
  const rate = new Decimal(annualRate).div(12);
  const monthly = rate
    .times(principal)
    .div(Decimal.sub(1, rate.plus(1).pow(-months)))
    .toDecimalPlaces(2);
  return { months, monthly: monthly.toFixed(2), interest: monthly.times(months).minus(principal).toFixed(2) };
}

const offers: Loan[] = [12, 24, 36, 48, 60, 84].map((months) => ({ principal: '18500', annualRate: '0.069', months }));

export default from(offers).pipe(map(repayment));
