export class Money {
  #cents;
  constructor(cents) {
    this.#cents = cents;
  }
  static parse(text) {
    return new Money(Math.round(parseFloat(text) * 100));
  }
  toString() {
    return `$${(this.#cents / 100).toFixed(2)}`;
  }
}
