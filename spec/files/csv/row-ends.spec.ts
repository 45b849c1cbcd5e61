import fc from 'fast-check';
import type { Dialect } from '../../../src/files/csv/dialect.js';
import { makeRowEndFinder } from '../../../src/files/csv/row-ends.js';
import { RowReader } from '../../../src/files/csv/row-reader.js';

/** The offset after each line end outside quotes, found one character at a time. */
function rowEnds(text: string, { quote, escape, trim }: Dialect): number[] {
  const ends: number[] = [];
  let state = 'row start';
  [...text].forEach((character, index) => {
    const mayBePadded = state === 'cell start' || (state === 'row start' && trim);
    if (state === 'escaped') state = 'quoted';
    else if (state === 'quoted') state = character === '"' ? 'after quote' : character === escape ? 'escaped' : state;
    else if (character === '"' && quote !== false) state = state === 'plain' ? state : 'quoted';
    else if (character === ',' || (character === ' ' && mayBePadded)) state = 'cell start';
    else state = /[\r\n]/.test(character) ? 'row start' : 'plain';
    if (state === 'row start') ends.push(index + 1);
  });
  return ends;
}

const DIALECTS = [{}, { quote: false }, { escape: '\\' }, { trim: true }, { escape: '\\', trim: true }].map(
  (quoting) => ({ ...quoting, delimiter: ',' }) as Dialect,
);

it.each(DIALECTS)('finds the last row end of each window, in any text, with %j', (dialect) => {
  const texts = fc.string({ unit: fc.constantFrom(...'aa"",  \\\\\n\n\r'), minLength: 1, maxLength: 40, size: 'max' });
  const property = fc.property(fc.array(texts), fc.boolean(), (windows, asBytes) => {
    const ends = rowEnds(windows.join(''), dialect);
    const findCut = makeRowEndFinder(dialect);
    let start = 0;
    for (const window of windows) {
      const lastEnd = ends.findLast((end) => end > start && end <= start + window.length) ?? start;
      if (findCut(asBytes ? Buffer.from(window) : window) !== lastEnd - start) return false;
      start += window.length;
    }
    return true;
  });
  fc.assert(property, { seed: 14, numRuns: 3000 });
});

it.each(DIALECTS)('cuts where the reader ends its rows, up to any fault, with %j', (dialect) => {
  const texts = fc.string({ unit: fc.constantFrom(...'aa"",,  \\\n'), maxLength: 24, size: 'max' });
  const property = fc.property(texts, (text) => {
    const reader = new RowReader(text, dialect, false);
    const ends: number[] = [];
    while (reader.readRow() && reader.fault === undefined && reader.hasLineEnd) ends.push(reader.position);
    const found = rowEnds(text, dialect);
    return `${reader.fault === undefined ? found : found.slice(0, ends.length)}` === `${ends}`;
  });
  fc.assert(property, { seed: 21, numRuns: 20_000 });
});
