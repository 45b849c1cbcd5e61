import { identityMaker } from '../../src/codec/identity.js';
import * as identities from '../../src/core/identity-check.js';

const checkIdentity = (identity: any, combine: (left: any, right: any) => any): void =>
  identities.checkIdentity('parallelReduce', identityMaker(identity), combine);

const add = (left, right) => left + right;
const concat = (left, right) => left.concat(right);
const addEach = (left, right) => left.map((count, index) => count + right[index]);
const mergeMeans = (left, right) => {
  const count = left.count + right.count;
  return { count, mean: (left.mean * left.count + right.mean * right.count) / count };
};
const mergeCounts = (left, right) => {
  for (const [key, count] of right) left.set(key, (left.get(key) ?? 0) + count);
  return left;
};
const logSumExp = (left, right) => Math.max(left, right) + Math.log1p(Math.exp(-Math.abs(left - right)));
const cycle: any = { least: Infinity };
cycle.self = cycle;

it.each<[string, any, (left: any, right: any) => any]>([
  ['0 for a sum', 0, add],
  ['0n for a sum', 0n, add],
  ['an empty string', '', add],
  ['1 for a product', 1, (left, right) => left * right],
  ['true for every', true, (left, right) => left && right],
  ['Infinity for a minimum', Infinity, Math.min],
  ['a floor for a maximum', 10, Math.max],
  ['-Infinity for a sum of logarithms', -Infinity, logSumExp],
  ['a count with a mean', { count: 0, mean: 0 }, mergeMeans],
  ['a mean beside a minimum', { count: 0, mean: 0, least: Infinity }, (a, b) => ({ ...a, ...mergeMeans(a, b) })],
  ['null', null, (left, right) => left ?? right],
  ['an empty Map', new Map(), mergeCounts],
  ['a Map of zeros', new Map([['a', 0]]), mergeCounts],
  ['an empty array', [], concat],
  ['a histogram', new Float64Array(8), addEach],
  ['a Set for a union', new Set(['a']), (left, right) => new Set([...left, ...right])],
  ['a cycle', cycle, (left) => left],
  ['a combine that throws', 100, (left) => left.first.length],
  ['an identity that cannot be copied, which the stream reports', { format: () => '' }, add],
])('passes %s', (_name, identity, combine) => {
  expect(() => checkIdentity(identity, combine)).not.toThrow();
});

it.each<[string, any, (left: any, right: any) => any]>([
  ['identity from 100 to 200', 100, add],
  ['identity from 1n to 2n', 1n, add],
  ['identity from the string "a" to the string "aa"', 'a', add],
  ['identity.length from 1 to 2', [0], concat],
  ['identity[1] from 5 to 10', Int32Array.of(0, 5), addEach],
  ['identity.count from 1 to 2', { count: 1, mean: 4 }, mergeMeans],
  ['identity.get("a") from 1 to 2', new Map([['a', 1]]), mergeCounts],
  ['identity.all.sum from 3 to 6', { all: { sum: 3 } }, (a, b) => ({ all: { sum: a.all.sum + b.all.sum } })],
  ['identity.getTime() from 5 to 10', new Date(5), (left, right) => new Date(+left + +right)],
])('refuses a combine that changes %s', (change, identity, combine) => {
  const check = () => checkIdentity(identity, combine);
  expect(check).toThrow(change);
  expect(check).toThrow(expect.objectContaining({ code: 'ERR_INPUT', message: expect.stringMatching(/afterwards/) }));
});

it("leaves the caller's identity as it was", () => {
  const identity = new Map([['a', 1]]);
  expect(() => checkIdentity(identity, mergeCounts)).toThrow('seed');
  expect(identity).toEqual(new Map([['a', 1]]));
});

it('does not call combine for an identity that is all zero or empty', () => {
  const combine = jest.fn();
  checkIdentity({ count: 0, names: [], seen: new Set() }, combine);
  expect(combine).not.toHaveBeenCalled();
});
