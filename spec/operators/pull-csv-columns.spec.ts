import { parallelMap, pullCsv } from '../../src/index.js';
import { poolOf } from '../support/resources.js';
import { outcomeOf } from '../support/streams.js';
import { inputError, pieces } from '../support/inputs.js';

const read = (text: string, options: any) => outcomeOf(pullCsv(pieces(text), options));

describe('the columns of pullCsv', () => {
  it('are the only ones kept, in the order given, here and in workers', async () => {
    const text = 'id,Origin,delay,seats\n1,"A,B",-5,\n2,C,"7.5",180\n,,,\n3,D,0';
    const rows = pullCsv(() => pieces(text), { columns: { seats: 'number?', origin: 'string', delay: 'number' } });
    const expected = [
      '{"seats":null,"origin":"A,B","delay":-5}',
      '{"seats":180,"origin":"C","delay":7.5}',
      '{"seats":null,"origin":"D","delay":0}',
    ];
    expect((await outcomeOf(rows)).values.map((row) => JSON.stringify(row))).toEqual(expected);
    const inWorkers = rows.pipe(parallelMap((row) => JSON.stringify(row), { executor: poolOf(2) }));
    expect(await outcomeOf(inWorkers)).toEqual({ values: expected });
  });

  it.each<[string, string, object, unknown[]]>([
    ['an exact name first', 'ID,id\n1,2', { columns: { id: 'number', Id: 'string' } }, [{ id: 2, Id: '1' }]],
    ['the names of header', '1,2', { header: ['a', 'b'], columns: { b: 'number' } }, [{ b: 2 }]],
    ['made-up names', 'a,a,\n1,2,3', { columns: { a_2: 'number', 'column 3': 'number' } }, [{ a_2: 2, 'column 3': 3 }]],
    ['a row whose filled cells are not kept', 'a,b\n1,\n', { columns: { b: 'string' } }, [{ b: '' }]],
    [
      'a decimal comma',
      'a;b\n1,5;x\n-2,25e1;y\n',
      { columns: { a: 'number' }, decimal: ',' },
      [{ a: 1.5 }, { a: -22.5 }],
    ],
    [
      'a decimal comma beside commas',
      'a,b\n1,5\n"2,5",6\n',
      { columns: { a: 'number' }, decimal: ',' },
      [{ a: 1 }, { a: 2.5 }],
    ],
    ['an empty file', '', { columns: { a: 'number' } }, []],
  ])('take %s', async (_, text, options, values) => {
    expect(await read(text, options)).toEqual({ values });
  });

  it.each<[string, number | null]>([
    [' +1.5 ', 1.5],
    ['-0', -0],
    ['007', 7],
    ['.5', 0.5],
    ['5.', 5],
    ['1E-3', 0.001],
    ['0.0e-999', 0],
    ['9007199254740992', 2 ** 53],
    ['1152921504606847000', 2 ** 60],
    ['0.1234567890123456789', 0.12345678901234568],
    ['1.0000000000000001e+23', 1.0000000000000001e23],
    ['  ', null],
  ])('read %j as %p', async (cell, n) => {
    expect(await read(`n,b\n${cell},x\n`, { columns: { n: 'number?' } })).toEqual({ values: [{ n }] });
  });

  it.each([
    ...['n/a', 'NaN', 'Infinity', '0x10', '1_000', '1 000', '12px', '-', '.', '1e', '$5'].map((cell) => [
      cell,
      'not a number',
    ]),
    ...['9007199254740993', '-1500000000000000123.0', '9.007199254740993e15', '1e400', '1e-400'].map((cell) => [
      cell,
      "cannot hold.*'string'",
    ]),
    ['"1,5"', "pass decimal: ','"],
    ['', "is empty.*'number\\?'"],
  ])('refuse %j as a number, after the rows before it', async (cell, cause) => {
    expect(await read(`n,b\n1,"x\ny"\n${cell},x\n2,x\n`, { columns: { n: 'number' } })).toEqual({
      values: [{ n: 1 }],
      error: inputError(4, `column "n" .*${cause}`, 1),
    });
  });

  it.each<[string, object, number, string]>([
    ['a;b\n1.500;2\n', { columns: { a: 'number' }, decimal: ',' }, 2, "pass decimal: '.'"],
    ['Sales,\n\na,b\n1,2', { columns: { c: 'string' } }, 3, 'no column is named "c". The columns are "a", "b"'],
    ['ID,Id\n1,2', { columns: { id: 'string' } }, 1, 'could be any of the columns "ID", "Id"'],
    ['a,b\n1,2,3\n', { columns: { a: 'string' }, delimiter: ',' }, 2, 'cell 3 of this row is filled'],
  ])('refuse %j under %j', async (text, options, line, cause) => {
    expect(await read(text, options)).toEqual({ values: [], error: inputError(line, cause, 0) });
  });

  it.each<[object, RegExp]>([
    [{ columns: ['a'] }, /columns.*an object such as/],
    [{ columns: {} }, /columns.*an object such as/],
    [{ columns: null }, /columns.*an object such as/],
    [{ columns: { a: Number } }, /type of column "a".*'number\?'/],
    [{ columns: { a: 'string' }, header: false }, /header.*since columns is given/],
    [{ columns: { a: 'number' }, decimal: ';' }, /decimal.*'\.' or ','/],
    [{ decimal: ',' }, /columns that decimal is to apply to/],
  ])('throw at the call for %j', (options, message) => {
    expect(() => pullCsv('a.csv', options)).toThrow(message);
  });
});
