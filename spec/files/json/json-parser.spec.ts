import fc from 'fast-check';
import { readJsonLines } from '../../../src/files/json/json-parser.js';
import { JsonScanner } from '../../../src/files/json/json-scanner.js';
import { Shapes } from '../../../src/files/json/shapes.js';
import { exactly, readAll } from '../../support/inputs.js';

const space = fc.constantFrom('', '', '', '', ' ', '  ');
const spaced = (text: fc.Arbitrary<string>) => fc.tuple(space, text, space).map((parts) => parts.join(''));
const characters = [...'a :,{}[]é€😀\u2028\ufffd', ...String.raw`\" \\ \/ \n \u00e9 \ud83d`.split(' '), 'x'.repeat(13)];
const string = fc.string({ unit: fc.constantFrom(...characters), maxLength: 3 }).map((text) => `"${text}"`);
const keys = [
  'a',
  'b',
  'ab',
  '',
  '7',
  '0',
  'é😀',
  '\\u0061',
  'a long key, with a middle',
  'a long KEY, with a middle',
  '__proto__',
  'constructor',
  '\\"}; throw 1; //',
];
const key = fc.constantFrom(...keys).map((text) => `"${text}"`);
const digits = fc.stringMatching(/^\d{1,24}$/);
const number = fc.oneof(
  fc.constantFrom('0', '-0', '-0.0', '0e5', '1e400', '-1E+400', '1e-400', '9007199254740991', '9007199254740993'),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.tuple(fc.integer(), digits).map((parts) => parts.join('.')),
  digits.map((text) => `1${text}`),
  digits.map((text) => `0.00000000${text}`),
);
const { value } = fc.letrec<{ value: string }>((tie) => ({
  value: spaced(
    fc.oneof(
      { maxDepth: 3 },
      fc.oneof(string, number, fc.constantFrom('true', 'false', 'null')),
      fc.array(tie('value'), { maxLength: 3 }).map((values) => `[${values}]`),
      fc
        .array(fc.tuple(spaced(key), tie('value')), { maxLength: 3 })
        .map((members) => `{${members.map((member) => member.join(':'))}}`),
    ),
  ),
}));
/** A line with one character put in, taken out or replaced. Most are no longer JSON. */
const damaged = fc
  .tuple(value, fc.nat(), fc.nat(1), fc.constantFrom('', ...'"\\,:{}[]0-.e+\t\0x\ud83d'))
  .map(([line, at, count, put]) => line.slice(0, at % line.length) + put + line.slice((at % line.length) + count));
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');

function parseEach(text: string): { items: unknown[]; lines: number; hasFault: boolean } {
  const lines = text.split(/\r\n|\r|\n/);
  if (lines.at(-1) === '') lines.pop();
  const items = [];
  for (const [index, line] of lines.entries()) {
    try {
      if (line.trim() !== '') items.push(JSON.parse(line));
    } catch {
      return { items, lines: index, hasFault: true };
    }
  }
  return { items, lines: lines.length, hasFault: false };
}

const scannerOf = (text: string, shapes: Shapes) => new JsonScanner({ text, itemsAreKept: true }, shapes, Infinity);

describe('the scanner of JSON lines', () => {
  it('reads every usual line as JSON.parse does, before and after its shape is compiled', () => {
    const property = fc.property(fc.array(fc.tuple(value, lineEnd), { maxLength: 4 }), (lines) => {
      const text = lines.flat().join('').repeat(40);
      const scanner = scannerOf(text, new Shapes());
      const { items } = parseEach(text);
      return exactly(items.map(() => scanner.readLine())) === exactly(items);
    });
    fc.assert(property, { seed: 20, numRuns: 500 });
  });

  it('accepts no line that JSON.parse refuses or reads otherwise', () => {
    let shapes = new Shapes();
    let runs = 0;
    const property = fc.property(damaged, (line) => {
      if (++runs % 200 === 0) shapes = new Shapes();
      const item = scannerOf(`${line}\n`, shapes).readLine();
      return item === undefined || exactly([item]) === exactly(parseEach(line).items);
    });
    fc.assert(property, { seed: 20, numRuns: 30_000 });
  });

  it('tells apart keys that are halves of surrogate pairs', () => {
    const text = '{"\ud83d":1}\n{"\ud83e":2}\n{"\ufffd":3}\n';
    expect(readAll(readJsonLines, text, { maxLineLength: 101 })).toEqual(parseEach(text));
  });
});

describe('a block of JSON lines', () => {
  let streams = 0;
  /** Other settings get a parser that has learnt nothing. */
  const read = (data: string | Uint8Array) => readAll(readJsonLines, data, { maxLineLength: 1e6 + streams++ });

  it('gives what JSON.parse gives for each line, up to the first bad one', () => {
    const line = fc.oneof({ weight: 20, arbitrary: value }, damaged, fc.constantFrom('', ' ', '\t1\t'));
    const lines = fc.array(fc.tuple(line, lineEnd)).map((parts) => parts.flat().join(''));
    const property = fc.property(lines, fc.constantFrom(1, 300), line, fc.boolean(), (some, count, last, asBytes) => {
      const data = asBytes ? Buffer.from(some.repeat(count) + last) : some.repeat(count) + last;
      return exactly(read(data)) === exactly(parseEach(String(data)));
    });
    fc.assert(property, { seed: 20, numRuns: 400 });
  });

  it.each<[string, (index: number) => string]>([
    ['keys that are data', (index) => `{"id${index}":${index}}`],
    ['very deep values', (index) => '['.repeat(100) + index + ']'.repeat(100)],
    ['a change of shape', (index) => `{"k${index >> 10}":${index},"long":"${'x'.repeat(index % 300)}"}`],
  ])('may have %s', (_, lineAt) => {
    const text = Array.from({ length: 30_000 }, (_, index) => `${lineAt(index)}\n`).join('');
    expect(JSON.stringify(read(Buffer.from(text)))).toBe(JSON.stringify(parseEach(text)));
  });

  it('is read by JSON.parse where compiling is forbidden', () => {
    const text = '{"a":1,"__proto__":{"b":"é"}}\n'.repeat(5000);
    const compile = jest.spyOn(globalThis, 'Function').mockImplementation(() => JSON.parse('refused'));
    const result = read(text);
    const tries = compile.mock.calls.length;
    compile.mockRestore();
    expect(tries).toBe(2);
    expect(exactly(result)).toBe(exactly(parseEach(text)));
  });

  it('keeps to maxLineLength in a line of a known shape', () => {
    const { items, lines, hasFault } = readAll(readJsonLines, '{"é":1}\n{"é":12}\n', { maxLineLength: 7 });
    expect({ items, lines, hasFault }).toEqual({ items: [{ é: 1 }], lines: 1, hasFault: true });
  });
});
