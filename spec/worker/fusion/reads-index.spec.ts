import { mayReadArgument } from '../../../src/worker/fusion/reads-index.js';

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
