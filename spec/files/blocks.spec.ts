import { parallelMap, pullLines } from '../../src/index.js';
import { outcome } from '../core/demand/hand-stage.js';
import { outcomeOf, poolOf, upTo } from '../faults/helpers.js';

describe('the blocks of a text source', () => {
  it('stay valid when a generator fills the same buffer again', async () => {
    const buffer = Buffer.alloc(6);
    const lines = pullLines(async function* () {
      for (const n of upTo(500)) yield buffer.fill(`${n}`.padStart(3, '0') + '\nab');
    });
    const values = [...upTo(500).map((n) => (n ? 'ab' : '') + `${n}`.padStart(3, '0')), 'ab'];
    expect(await outcomeOf(lines.pipe(parallelMap((line) => line, { executor: poolOf(2) })))).toEqual({ values });
  });

  it('never part a CR from its LF, at any place in a large chunk', async () => {
    for (const length of [65_534, 65_535, 65_536]) {
      const items = ['x'.repeat(length), '', 'y'];
      expect(await outcome(pullLines(new Blob([items.join('\r\n')])))).toEqual({ items });
    }
  });
});
