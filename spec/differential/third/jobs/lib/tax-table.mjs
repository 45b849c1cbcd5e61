import Decimal from 'decimal.js';

export class TaxTable {
  #rates;

  constructor(rates) {
    this.#rates = new Map(Object.entries(rates).map(([country, rate]) => [country, new Decimal(rate)]));
  }

  taxOn(amount, country) {
    const rate = this.#rates.get(country);
    if (!rate) throw new RangeError(`No VAT rate for ${country}`);
    return amount.times(rate).toDecimalPlaces(2);
  }
}
