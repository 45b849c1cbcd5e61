import fc from 'fast-check';
import { indexOfByte, lastIndexOfByte } from '../../src/files/byte-search.browser.js';

const byte = fc.nat(255);
const place = fc.nat(1200);

it("finds in a browser the byte that Uint8Array's own search finds", () => {
  const property = fc.property(
    fc.record({ filler: byte, sought: byte, marks: fc.array(fc.tuple(place, fc.constantFrom(0, 0, 1, -1, 128))) }),
    fc.tuple(fc.nat(7), place, place),
    ({ filler, sought, marks }, [offset, length, from]) => {
      const bytes = new Uint8Array(offset + length).fill(filler).subarray(offset);
      for (const [at, difference] of marks) bytes[at] = sought + difference;
      expect(indexOfByte(bytes, sought, from)).toBe(bytes.indexOf(sought, from));
      expect(lastIndexOfByte(bytes, sought)).toBe(bytes.lastIndexOf(sought));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
