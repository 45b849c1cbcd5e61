import fc from 'fast-check';
import { makeRowEndFinder } from '../../src/files/csv/row-ends.js';

/** The offset after each line end outside quotes, found one character at a time. */
function rowEnds(text: string): number[] {
  const ends: number[] = [];
  let state = 'cell start';
  [...text].forEach((character, index) => {
    if (state === 'quoted') state = character === '"' ? 'after quote' : state;
    else if (character === '"') state = state === 'plain' ? state : 'quoted';
    else state = character === 'a' ? 'plain' : 'cell start';
    if (state === 'cell start' && character !== ',') ends.push(index + 1);
  });
  return ends;
}

it('finds the last row end of each window, in any text', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'aa"",\n\n\r'), minLength: 1, maxLength: 40, size: 'max' });
  const property = fc.property(fc.array(texts), fc.boolean(), (windows, asBytes) => {
    const ends = rowEnds(windows.join(''));
    const findCut = makeRowEndFinder(',');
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
