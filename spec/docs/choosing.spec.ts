import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Range } from '../../src/core/ranges/policy.js';
import { rangeJump, rangeSize, rangeStep, rangeWhen } from '../../src/core/ranges/ranges.js';
import { slicesOf } from '../support/slices.js';

it('pictures what chopBy does with each range', () => {
  const letters = [...'abcdefghijkl'];
  const ranges: Record<string, Range<string>> = {
    'rangeStep(5)': rangeStep(5),
    'rangeSize({ ways: 3 })': rangeSize({ ways: 3 }),
    'rangeSize({ ways: 3, minChunk: 5 })': rangeSize({ ways: 3, minChunk: 5 }),
    'rangeJump({ ways: 3, step: 2 })': rangeJump({ ways: 3, step: 2 }),
    "rangeWhen((c) => 'dfk'.includes(c))": rangeWhen((c: string) => 'dfk'.includes(c)),
  };
  const row = (items: readonly string[]): string => letters.map((c) => (items.includes(c) ? c : '.')).join(' ');
  const blocks = Object.entries(ranges).map(([label, range]) =>
    slicesOf(letters, range)
      .map(({ seqnum, items }) => `${(seqnum === 0 ? label : '').padEnd(40)}${seqnum}  ${row(items)}`)
      .join('\n'),
  );
  const page = readFileSync(join(__dirname, '../../docs/choosing.md'), 'utf8');
  expect(/```text\n(.*?)\n```/s.exec(page)?.[1]).toBe([' '.repeat(43) + letters.join(' '), ...blocks].join('\n\n'));
});
