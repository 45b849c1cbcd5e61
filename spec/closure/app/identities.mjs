// Prints what each pipeline emits, or the message of its error.
import { lastValueFrom, of, toArray } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { Square, unit } from './lib/shapes.mjs';

const outcome = (...tasks) =>
  lastValueFrom(of(1, 2).pipe(...tasks.map((task) => parallelMap(task)), toArray())).catch((error) => error.message);

const buffer = new ArrayBuffer(16);
const bytes = new Uint8Array(buffer, 0, 4);
const word = new Uint32Array(buffer, 0, 1);
const rest = new Uint8Array(buffer, 4);

console.log(
  JSON.stringify({
    copyThenLoaded: await outcome(
      (x) => new Square(x),
      (shape) => shape instanceof Square && unit.area(),
    ),
    loadedThenCopy: await outcome(
      (x) => new Square(x * unit.area()),
      (shape) => shape instanceof Square,
    ),
    overlapping: await outcome((x) => {
      bytes.fill(x);
      const [read] = word;
      bytes.fill(0);
      return read;
    }),
    apart: await outcome((x) => x + bytes.length + rest.length),
    onlyRead: await outcome(() => bytes[0] + word[0]),
  }),
);
