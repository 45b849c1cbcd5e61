import { TooLarge } from './errors.mjs';

class Limit {
  constructor(most) {
    this.most = most;
  }
  check(x) {
    if (x > this.most) throw new TooLarge();
    return x;
  }
}

export const limit = new Limit(2);
