import { changesArgument, mayReadArgument } from '../../../src/closure/syntax/arguments.js';

it.each([
  'x => x',
  'async x => f(x, 1)',
  '(x) => x',
  '({ a, b }, ) => a + b',
  '([a, b = f(1, 2)], _, context) => context[a]',
  'function* named(x, index) { yield x.indexOf(1); }',
  'async method(x, $i, c) { return c; }',
  '(x, unused, ...more) => more',
])('knows that %s does not read its index', (source) => expect(mayReadArgument(source, 1)).toBe(false));

it.each([
  '(x, i) => i',
  '(x, i) => `${i}`',
  '(x, i, c = i) => c',
  '(x, { length }) => length',
  '(x, i = 0) => i',
  '(...args) => f(...args)',
  '(x, ...rest) => rest',
  'function (x) { return arguments[1]; }',
  '(x, i) => eval("\\x69")',
  '(x, i) => \\u0069',
  '(x, é) => é',
  '(x = ")", i) => i',
  '(x /* ) */, i) => i',
  '[f(1)](x, i) { return i; }',
  'function () { [native code] }',
])('allows that %s may', (source) => expect(mayReadArgument(source, 1)).toBe(true));

it('looks at the third parameter of a fold', () => {
  expect(['(sum, x) => sum + x', '(sum, x, i) => sum + i'].map((source) => mayReadArgument(source, 2))).toEqual([
    false,
    true,
  ]);
});

it.each([
  ['o => o.tags.sort()[0]', true],
  ['(o) => { o.price *= 2; }', true],
  ['function* ($) { while ($.length) yield $.pop(); }', true],
  ['({ tags }) => (tags[0] = 1)', true],
  ['(o) => delete o.id', true],
  ['(o) => Object.assign(o, {})', true],
  ['(o) => o.n++', true],
  ['(o) => o.a === 1 || o.b >= 2 || o.c != 3 || o.d <= 4', false],
  ['(o) => [...o.tags].sort()', false],
  ['(o) => { const out = []; out.push(o.id); other.o.n = 1; }', false],
  ['(o, _, seen) => seen.add(o.id)', false],
])('judges whether %s changes its item: %p', (source, changes) => expect(changesArgument(source, 0)).toBe(changes));
