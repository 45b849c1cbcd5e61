import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { parallelMap, pullCsv, pullJsonLines } from '../../src/index.js';
import { fileOf, poolOf, warnings } from '../support/resources.js';
import { outcomeOf } from '../support/streams.js';
import { everyCut, inputError, pieces } from '../support/inputs.js';

const read = (text: string, options?: object, sizes?: number[]) =>
  outcomeOf(pullCsv(pieces(Buffer.from(text), sizes), options));

describe('the quoting of CSV', () => {
  it.each<[string, string, object, unknown[]]>([
    ['spaces before quotes', '"item", "size"\n"bolt", "M4"\n', {}, [{ item: 'bolt', size: 'M4' }]],
    [
      'a padded cell with a delimiter and a line end',
      '1,  "Elm Road,\nLeeds"\n',
      { header: false },
      [['1', 'Elm Road,\nLeeds']],
    ],
    ['other spaces as text', ' "a", b , "c" d\n', { header: false }, [[' "a"', ' b ', ' "c" d']]],
    [
      'escapes',
      '1,"say \\"hi\\"","C:\\dir\\\\","a""b"\n',
      { header: false, escape: '\\' },
      [['1', 'say "hi"', 'C:\\dir\\', 'a"b']],
    ],
    ['a backslash before a closing quote as text', '"C:\\",1\n', { header: false }, [['C:\\', '1']]],
    [
      'ditto marks',
      'a\tb\n1\t"\n2\t"\n',
      { quote: false },
      [
        { a: '1', b: '"' },
        { a: '2', b: '"' },
      ],
    ],
    ['trimmed cells', 'a, b\n  " x,"\t, y \n', { trim: true }, [{ a: ' x,', b: 'y' }]],
    ['trimmed cells between tabs', 'a\tb\n\t y \n', { trim: true }, [{ a: '', b: 'y' }]],
    ['no row for a last Ctrl-Z', 'a,b\r\n1,\x1a2\r\n\x1a', {}, [{ a: '1', b: '\x1a2' }]],
    ['no cell with a last Ctrl-Z', 'a,b\n1,2\x1a', {}, [{ a: '1', b: '2' }]],
  ])('reads %s, however the input is cut', async (_, text, options, values) => {
    for (const sizes of everyCut(text)) expect(await read(text, options, sizes)).toEqual({ values });
  });

  it.each(['1,"say \\"hi\\""', '1,"say \\""', '1,"a\\"b,c"'])('names escape for %s', async (row) => {
    expect(await read(`a,b\n0,0\n${row}\n`)).toEqual({
      values: [{ a: '0', b: '0' }],
      error: inputError(3, 'escape', 1),
    });
  });

  it('gives the rows of csv-parse for escaped and padded cells, in a file that workers read', () => {
    const executor = poolOf(2);
    const text = fc.string({ unit: fc.constantFrom(...'aé ,"\\\n'), maxLength: 6 });
    const padding = fc.constantFrom('', ' ', '  ');
    const cell = fc.tuple(padding, text, padding).map(([a, text, b]) => `${a}"${text.replace(/["\\]/g, '\\$&')}"${b}`);
    const rows = fc.array(
      fc.tuple(cell, cell).map((cells) => `${cells},x\n`),
      { minLength: 1 },
    );
    const property = fc.asyncProperty(rows, async (rows) => {
      const block = rows.join('');
      const repeats = Math.ceil(200_000 / block.length);
      const options = { delimiter: ',', escape: '\\', trim: true } as const;
      const source = pullCsv(fileOf('a.csv', block.repeat(repeats)), { ...options, header: false });
      const { values } = await outcomeOf(source.pipe(parallelMap((row) => row, { executor })));
      return JSON.stringify(values) === JSON.stringify(Array(repeats).fill(parse(block, options)).flat());
    });
    return fc.assert(property, { seed: 21, numRuns: 15 });
  });

  it.each([{ quote: '"' }, { escape: '/' }, { trim: 1 }, { escape: '\\', quote: false }])('refuses %j', (options) => {
    expect(() => pullCsv('a.csv', options as never)).toThrow(/quote|escape|trim/);
  });
});

describe('a header that is in doubt', () => {
  it.each([
    ['name,\nAnn,1\nBo,2', 2, 2],
    ['email,\na@x.test,\nb@x.test,\nc@x.test,bounced\nd@x.test,', 4, 4],
    ['Sales to March 3, 2024\n\nid,qty\n1,5', 1, 2],
    ['Place,,Values,\nname,state,lat,lon\nDenver,CO,39.7,-105', 1, 2],
  ])('gives one warning for %j, which skipLines ends', async (text, line, rowsFromFirstLine) => {
    const given = warnings();
    for (const options of [{}, { delimiter: ',' }]) {
      await read(text, options, [1]);
      expect(given.splice(0)).toEqual([expect.stringMatching(`line ${line} for the header.*skipLines: ${line - 1}`)]);
      expect((await read(text, { ...options, skipLines: 0 })).values).toHaveLength(rowsFromFirstLine);
      expect(given).toEqual([]);
    }
  });

  it.each(['Report,\nid,qty\n1,5', 'Staff\n\nname,city\nAnn,Oslo', 'name,city\n\nAnn,Oslo\n\n'])(
    'is not that of %j',
    async (text) => {
      const given = warnings();
      expect((await read(text)).values).toHaveLength(1);
      expect(given).toEqual([]);
    },
  );
});

it.each(['[\n  {"a": 1}\n]', '{\n  "a": 1\n}', '[{"a":1},\n{"a":2}]'])(
  'names a JSON document over many lines: %j',
  async (text) => {
    expect(await outcomeOf(pullJsonLines(new Blob([text])))).toEqual({
      values: [],
      error: inputError(1, 'many lines'),
    });
  },
);
