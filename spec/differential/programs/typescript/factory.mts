import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';
import { Rectangle, type Shape, Square } from './lib/shapes.mjs';

const enum Kind {
  Square,
  Rectangle,
}

function createShape(kind: Kind, size: number): Shape {
  switch (kind) {
    case Kind.Square:
      return new Square(size);
    case Kind.Rectangle:
      return new Rectangle(size, size / 3);
  }
}

export default from(integers(60)).pipe(map((n: number) => createShape(n % 2, n).describe()));
