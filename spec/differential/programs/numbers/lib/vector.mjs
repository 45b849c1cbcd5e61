export default class Vector {
  static ZERO = new Vector(0, 0);

  constructor(x, y) {
    this.x = x;
    this.y = y;
  }

  get length() {
    return Math.hypot(this.x, this.y);
  }

  minus(other) {
    return new Vector(this.x - other.x, this.y - other.y);
  }
}
