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

export class Till {
  fee = 0;
  log = process.stdout;
  euros = new Intl.NumberFormat('de', { style: 'currency', currency: 'EUR' });

  setFee(fee: number): void {
    this.fee = fee;
  }

  task(): (amount: number) => string {
    return (amount) => this.euros.format(withTax(amount) + this.fee);
  }
}

export function refund(amount: number): number {
  return -withTax(amount);
}
