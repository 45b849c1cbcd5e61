import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { nameColumns } from '../../../src/files/csv/columns.js';
import { readCsv } from '../../../src/files/csv/csv-parser.js';
import { COLUMN_TYPES } from '../../../src/files/csv/kept-columns.js';
import { MarkList } from '../../../src/files/csv/marks.js';
import { RowReader } from '../../../src/files/csv/row-reader.js';
import * as scanning from '../../../src/files/parsing/parser.js';
import type { Rows } from '../../../src/steps/read.js';
import { exactly, readAll } from '../../support/inputs.js';

const lineEnd = fc.constantFrom('\n', '\r\n', '\r');

afterEach(() => jest.restoreAllMocks());

describe('the scanner of CSV', () => {
  it('reads every well-formed row by itself, as csv-parse does', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a1 \t\0é€😀",\n\r', 'x'.repeat(13)), maxLength: 5 });
    const cell = fc
      .tuple(text, fc.boolean())
      .map(([text, isQuoted]) => (isQuoted || /^ *"|[,\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
    const row = fc.tuple(cell, cell, lineEnd).map(([first, last, end]) => `${first},filled,${last}${end}`);
    const readPlainly = jest.spyOn(RowReader.prototype as any, 'findLineEnd');
    const property = fc.property(fc.array(row), fc.constantFrom(1, 500), fc.boolean(), (rows, count, asBytes) => {
      const text = rows.join('').repeat(count);
      const settings = { delimiter: ',', columns: nameColumns(['a', '__proto__', '0']) };
      const cells: string[][] = parse(text, { relax_quotes: true, record_delimiter: ['\r\n', '\n', '\r'] });
      const items = cells.map(([a, b, c]) => ({ a, ['__proto__']: b, 0: c }));
      const expected = { items, lines: text.split(/\r\n|\r|\n/).length - 1, hasFault: false };
      return (
        JSON.stringify(readAll(readCsv, asBytes ? Buffer.from(text) : text, settings)) === JSON.stringify(expected)
      );
    });
    fc.assert(property, { seed: 20, numRuns: 300 });
    expect(readPlainly).not.toHaveBeenCalled();
  });

  it('gives the rows, the lines and the fault of the plain reader, in any text', () => {
    const units = [...',,,;\t""\n\n\r-.. \u00a0aé😀\\', '0', '12', '1,5', '"7"', '""', '9007199254740993', '1e3'];
    const texts = fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: 'max' });
    const header = fc.constantFrom(undefined, ['a'], ['a', 'b'], ['', 'b', ''], ['a', 'b', 'c', 'd']);
    const types = fc.option(fc.array(fc.constantFrom(undefined, ...COLUMN_TYPES), { minLength: 4 }));
    const options = fc.record({
      delimiter: fc.constantFrom(...',,,;\t .-'),
      decimal: fc.constantFrom('.', ','),
      maxLineLength: fc.constantFrom(8, 1000),
      quote: fc.constantFrom(undefined, undefined, false),
      escape: fc.constantFrom(undefined, undefined, '\\'),
    });
    const suits = jest.spyOn(scanning, 'suitsScanner');
    const property = fc.property(texts, header, types, options, (text, names, types, options) => {
      const kept =
        types && names?.flatMap((_, place) => (types[place] ? { name: `n${place}`, place, type: types[place] } : []));
      const settings = { ...options, columns: names && nameColumns(names), kept: kept ?? undefined };
      const [scanned, plain] = [true, false].map((scans) => {
        suits.mockReset().mockReturnValue(scans);
        return exactly(readAll(readCsv, Buffer.from(text), settings));
      });
      return scanned === plain;
    });
    fc.assert(property, { seed: 20, numRuns: 40_000 });
  });

  it('finds the same marks where WebAssembly is forbidden', () => {
    const withWebAssembly = new MarkList();
    const compile = jest.spyOn(WebAssembly, 'Module').mockImplementation(() => JSON.parse('refused'));
    const without = new MarkList();
    expect(compile).toHaveBeenCalled();
    expect(withWebAssembly.marks.byteOffset).toBeGreaterThan(without.marks.byteOffset);
    const texts = fc.string({ unit: fc.constantFrom(...'aa;,"\n\r\0é€😀\u012c\ud83d'), maxLength: 200, size: 'max' });
    const property = fc.property(texts, (text) => {
      const [fast, plain] = [withWebAssembly, without].map((list) => {
        list.fill({}, { text, itemsAreKept: false }, ';'.charCodeAt(0));
        return list.marks.subarray(0, list.marks.indexOf(0)).filter((mark) => mark >> 8 < text.length);
      });
      return fast.join() === plain.join();
    });
    fc.assert(property, { seed: 20, numRuns: 2000 });
  });

  it('keeps two blocks apart that are read in turns', () => {
    const settings = JSON.stringify({ decoding: { encoding: 'utf-8' }, maxLineLength: 99, delimiter: ',' });
    const blocks = ['a,b\nc,d\n', 'long,"x,y"\n,z\n'].map((data) => readCsv({ settings, data }, false) as Rows);
    const items: unknown[] = [];
    for (const rows of [...blocks, ...blocks]) rows.pushTo({ push: (row) => items.push(row) < 0 });
    expect(items).toEqual([
      ['a', 'b'],
      ['long', 'x,y'],
      ['c', 'd'],
      ['', 'z'],
    ]);
  });

  it('works out each number exactly as Number does', () => {
    const number = fc.stringMatching(/^-?\d{1,15}(\.\d{1,24})?$/);
    const settings = { delimiter: ',', columns: nameColumns(['n']), kept: [{ name: 'n', place: 0, type: 'number' }] };
    const property = fc.property(fc.array(number), (numbers) => {
      const { items } = readAll(readCsv, `${numbers.join('\n')}\n`, settings);
      return exactly(items) === exactly(numbers.map((text) => ({ n: Number(text) })));
    });
    fc.assert(property, { seed: 20, numRuns: 2000 });
  });
});
