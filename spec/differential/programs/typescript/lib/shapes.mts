export abstract class Shape {
  abstract area(): number;

  describe(): string {
    return `${this.constructor.name} of area ${this.area().toFixed(2)}`;
  }
}

export class Rectangle extends Shape {
  constructor(
    private readonly width: number,
    private readonly height: number,
  ) {
    super();
  }

  area(): number {
    return this.width * this.height;
  }
}

export class Square extends Rectangle {
  constructor(side: number) {
    super(side, side);
  }
}
