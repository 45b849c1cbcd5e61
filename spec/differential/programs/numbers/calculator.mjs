import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

const OPERATIONS = { '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b, '^': Math.pow };

class Parser {
  #tokens;

  constructor(text) {
    this.#tokens = text.match(/\d+|\S/g);
  }

  expression() {
    let value = this.#operand();
    while (this.#tokens[0] in OPERATIONS) value = OPERATIONS[this.#tokens.shift()](value, this.#operand());
    return value;
  }

  #operand() {
    const token = this.#tokens.shift();
    if (token !== '(') return Number(token);
    const value = this.expression();
    this.#tokens.shift();
    return value;
  }
}

export default from(integers(80).map((n) => `(${n} + 2) * (3 ^ (${n % 4})) - 1`)).pipe(
  map((text) => new Parser(text).expression()),
);
