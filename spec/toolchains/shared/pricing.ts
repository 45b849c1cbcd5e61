const TAX_RATE = 0.25;

export function withTax(amount: number): number {
  return amount * (1 + TAX_RATE);
}

export class Price {
  amount: number;

  constructor(amount: number) {
    this.amount = amount;
  }

  format(): string {
    return `$${withTax(this.amount).toFixed(2)}`;
  }
}
