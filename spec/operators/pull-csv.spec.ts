import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { pullCsv, type PullCsvOptions } from '../../src/operators/pull-csv.js';
import { outcomeOf, until, watch } from '../support/streams.js';
import { everyCut, inputError, pieces } from '../support/inputs.js';

async function expectForEveryCut(text: string | Buffer, options: PullCsvOptions, result: unknown): Promise<void> {
  for (const data of typeof text === 'string' ? [text, Buffer.from(text)] : [text]) {
    for (const sizes of everyCut(data)) expect(await outcomeOf(pullCsv(pieces(data, sizes), options))).toEqual(result);
  }
}

const ab = (a: string, b: string) => ({ a, b });

describe('pullCsv', () => {
  it.each<[string, string | Buffer, unknown[], PullCsvOptions?]>([
    [
      'quoted cells, bare quotes and every line end',
      'a,b\r\n12" pipe,"é\r\n""😀"",\r"\r\n"""",\n x ,5"\r"\n",""\r\n"z",',
      [ab('12" pipe', 'é\r\n"😀",\r'), ab('"', ''), ab(' x ', '5"'), ab('\n', ''), ab('z', '')],
    ],
    ['quotes around a part of a cell', 'a,b\n"Weird Al" Y",2\n3,4', [ab('"Weird Al" Y"', '2'), ab('3', '4')]],
    ['empty, short and padded rows', '\n,\na,b\n\n,,,\n""\n1\n2,3,,\n', [ab('1', ''), ab('2', '3')]],
    ['a line of spaces', ' \na,b\n  \n" "\n , ', [ab(' ', ''), ab(' ', ' ')]],
    ['nothing', '\n\n', []],
    ['a header alone', 'a,b', []],
    ['one column', 'a\nx;y\nz\n"1,2"\n', [{ a: 'x;y' }, { a: 'z' }, { a: '1,2' }]],
    ['semicolons and decimal commas', 'a;b\n1,5;2,5\n3,5;4,5', [ab('1,5', '2,5'), ab('3,5', '4,5')]],
    ['tabs', 'a\tb\n1, 2\t3;4', [ab('1, 2', '3;4')]],
    ['bars', 'a|b\n1|2', [ab('1', '2')]],
    ['a comma in a quoted name', 'a;"b,c"\n1;"2,5"', [{ a: '1', 'b,c': '2,5' }]],
    ['a line end in a name', '"a\r\nb",c\r\n1,2', [{ 'a\r\nb': '1', c: '2' }]],
    ['a sep= line', '\ufeffsep=:\r\na:b\r\n1,2:3,4', [ab('1,2', '3,4')]],
    ['a sep= line and a delimiter', 'sep=;\na,b\n1,2', [ab('1', '2')], { delimiter: ',' }],
    ['a delimiter outside ASCII', 'a§b\n"§"§ç', [ab('§', 'ç')], { delimiter: '§' }],
    ['a padded title', 'Sales,\nMay,\na,b\n1,2', [ab('1', '2')]],
    ['a title above an empty row', 'Sales\nMay\n\na,b\n1,2', [ab('1', '2')]],
    ['a title that holds another delimiter', 'Sales, May\n\na;b\n1;2\n3;4', [ab('1', '2'), ab('3', '4')]],
    ['lines to skip', 'x,"y\r\nz\r\na,b\r\n1,2', [ab('1', '2')], { skipLines: 2 }],
    ['arrays', 'T\n\n1;2\n3;4;', [['T'], ['1', '2'], ['3', '4', '']], { header: false }],
    ['given names', '1,5;2,5\n3', [ab('1,5', '2,5'), ab('3', '')], { header: ['a', 'b'] }],
    [
      'repeated and missing names',
      ' a ,a,,a_2,a,\n1,2,3,4,5,\n1,2,,4,5,6',
      [
        { a: '1', a_3: '2', 'column 3': '3', a_2: '4', a_4: '5' },
        { a: '1', a_3: '2', a_2: '4', a_4: '5', 'column 6': '6' },
      ],
    ],
    ['UTF-16', Buffer.from('\ufeffa\tb\r\n"é\n"\t😀', 'utf16le'), [ab('é\n', '😀')]],
    ['windows-1252', Buffer.from('\x80;b\n\xe9;2', 'latin1'), [{ '€': 'é', b: '2' }], { encoding: 'windows-1252' }],
    [
      'a bar as the second byte of a character',
      Buffer.from('a|b\n\x83|||', 'latin1'),
      [ab('ポ', '')],
      { encoding: 'sjis' },
    ],
    ['gzip', gzipSync('a,b\n1,2'), [ab('1', '2')]],
  ])('reads %s, wherever the input is cut', (...[, text, values, options = {}]) =>
    expectForEveryCut(text, options, { values }),
  );

  it.each([
    ['a long quoted cell in the first row', `a,b\n1,"${'x;y\n'.repeat(25)}"`, ab('1', 'x;y\n'.repeat(25))],
    ['many empty lines above the header', `${'\r\n'.repeat(200)}a,b\r\n1,2`, ab('1', '2')],
  ])('reads %s', async (_, text, row) => {
    for (const size of [1, 7, Infinity])
      expect(await outcomeOf(pullCsv(pieces(Buffer.from(text), [size])))).toEqual({ values: [row] });
  });

  const start = 'a,b\r\n"1\r\n",2\r\n\r\n';
  it.each<[string, string | Buffer, string, PullCsvOptions?]>([
    ['a filled cell beyond the header', `${start}"3\n",4,,5\n6,7`, 'cell 4.*column 2'],
    ['a quote that never closes', `${start}3,"4\n5,6\n`, 'never closes'],
    ['a quote that the next quoted cell closes', `${start}3,"4\n5,"6"\n`, 'does not close'],
    ['a long row', `${start}3,"4\n5\n6\n7\n8"\n`, 'maxLineLength', { maxLineLength: 10 }],
    ['an invalid byte', Buffer.from(`${start}3,"\n\xff"\n`, 'latin1'), 'not valid UTF-8'],
    ['gzip that is cut short', gzipSync(`${start}3,4`).subarray(0, -1), 'cut short'],
  ])('names %s by the line where its row begins, after the rows before it', (...[, text, cause, options = {}]) =>
    expectForEveryCut(text, options, { values: [ab('1\r\n', '2')], error: inputError(5, cause, 1) }),
  );

  it.each<[string, string | Buffer, number, string, PullCsvOptions?]>([
    ['a title that may be a header', 'sep=,\n\nSales\na,b\n1,2', 3, 'skipLines: 3'],
    ['two delimiters that fit', '\na;b,c\n1;2,5', 2, '"," or at ";".*delimiter'],
    ['a quote in the header that never closes', '\n"a,b\n1,2', 2, 'never closes'],
    ['an invalid byte in the header', Buffer.from('\n\xe9,b\n1,2', 'latin1'), 2, 'encoding'],
    ['UTF-16 with no mark', Buffer.from('a,b\n1,2', 'utf16le'), 1, 'NUL'],
    ['a long header', 'abc,def\n1,2', 1, 'maxLineLength', { maxLineLength: 5 }],
  ])('refuses %s', (...[, text, line, cause, options = {}]) =>
    expectForEveryCut(text, options, { values: [], error: inputError(line, cause, 0) }),
  );

  it('gives the rows before a fault that comes while the layout is open', () =>
    expectForEveryCut(
      Buffer.from('a\n1\n\xff\n', 'latin1'),
      {},
      { values: [{ a: '1' }], error: inputError(3, 'UTF-8', 1) },
    ));

  it.each(['allowed', 'forbidden'])('takes any name as a name, where compiling code is %s', async (compiling) => {
    // The first name differs, so that the second case cannot use the row builder of the first.
    const names = [compiling, '}; throw 1; //', '${x}\\', '7', '__proto__', 'constructor'];
    const spy = jest.spyOn(globalThis, 'Function');
    if (compiling === 'forbidden') spy.mockImplementation(() => JSON.parse('refused'));
    const { values } = await outcomeOf(pullCsv(pieces(`${names.join()}\n${names.join()}`), { delimiter: ',' }));
    const code = spy.mock.calls.join();
    spy.mockRestore();
    expect(values.map(Object.entries)).toEqual([Object.entries(Object.fromEntries(names.map((name) => [name, name])))]);
    expect(Object.getPrototypeOf(values[0])).toBe(Object.prototype);
    expect(code).toMatch('throw');
    expect(code.replace(/"(?:[^"\\]|\\.)*"/g, '')).not.toMatch(/__proto__|throw/);
  });

  it.each([
    ['a row', 'a,b\n1,2\n3,"', 3, 1],
    ['the header', '"', 1, 0],
  ])('refuses a quote in %s that never closes, without waiting for the end', async (_, text, line, itemIndex) => {
    const endless = async function* () {
      for (yield text; ;) yield `${'x'.repeat(96)},y\n`.repeat(100);
    };
    const { error } = await outcomeOf(pullCsv(endless, { maxLineLength: 100_000 }));
    expect(error).toEqual(inputError(line, 'never closes.*maxLineLength', itemIndex));
  });

  it('gives each row of a live stream at once', async () => {
    const stream = new PassThrough();
    const stage = watch(pullCsv(stream), 5);
    for (const [index, text] of ['a,b\r\n1,x;y\r', '\n"3\n",4\n'].entries()) {
      stream.write(text);
      await until(() => stage.values.length > index);
    }
    stage.unsubscribe();
    expect([stage.values, stream.destroyed]).toEqual([[ab('1', 'x;y'), ab('3\n', '4')], true]);
  });

  it('agrees with csv-parse on generated files', async () => {
    const content = fc.string({ unit: fc.constantFrom('a', 'é', '😀', ' ', '"', ',', ';', '\n', '\r'), maxLength: 4 });
    const cell = fc.oneof(
      content.map((text) => `"${text.replaceAll('"', '""')}"`),
      content.map((text) =>
        text
          .replace(/[,\r\n]/g, '')
          .replace(/^ *"[ "]*/, '')
          .replace(/^ +$/, ''),
      ),
    );
    const row = fc.tuple(fc.array(cell, { maxLength: 4 }), fc.constantFrom('\n', '\r\n', '\r'));
    const sizes = fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1 });
    const property = fc.asyncProperty(fc.array(row, { maxLength: 40, size: 'max' }), sizes, async (rows, sizes) => {
      const data = Buffer.from(rows.map(([cells, end]) => cells.join() + end).join(''));
      const all = parse(data, { relax_quotes: true, relax_column_count: true, record_delimiter: ['\r\n', '\n', '\r'] });
      const values = all.filter((cells) => cells.join('') !== '');
      expect(await outcomeOf(pullCsv(pieces(data, sizes), { header: false, delimiter: ',' }))).toEqual({ values });
    });
    await fc.assert(property, { seed: 14, numRuns: 200 });
  });

  const datasets = join(__dirname, '../../node_modules/vega-datasets/data');
  it.each(readdirSync(datasets).filter((name) => /\.[ct]sv$/.test(name)))(
    'agrees with csv-parse on %s',
    async (name) => {
      const path = join(datasets, name);
      const delimiter = name.endsWith('.tsv') ? '\t' : ',';
      const columns = (names: string[]) => names.map((each) => each.trim());
      const expected = parse(readFileSync(path), { columns, delimiter, bom: true, skip_empty_lines: true });
      const { values, error } = await outcomeOf(pullCsv(path));
      expect([error, values.length]).toEqual([undefined, expected.length]);
      expect(values.find((row, index) => JSON.stringify(row) !== JSON.stringify(expected[index]))).toBeUndefined();
    },
  );

  it('checks its arguments at the call', () => {
    for (const options of [{ delimiter: '' }, { delimiter: '"' }, { delimiter: ',,' }, { skipLines: -1 }])
      expect(() => pullCsv('a', options)).toThrow(RangeError);
    for (const options of [{ header: 'a' }, { header: [] }, { header: [1] }, { separator: ',' }])
      expect(() => pullCsv('a', options as any)).toThrow(TypeError);
  });
});
