import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { byteTableOf } from '../../../src/files/encodings/single-byte.js';
import { makeStreamDecoder } from '../../../src/files/encodings/stream-decoder.js';
import { pullLines } from '../../../src/operators/pull-lines.js';
import { outcomeOf } from '../../support/streams.js';
import { everyCut, inputError, pieces } from '../../support/inputs.js';

// The oracle is @exodus/bytes, which follows the Encoding Standard. It is an ES module, so it is bundled for jest.
const oracle = { exports: {} as { TextDecoder: typeof TextDecoder } };
const { outputFiles } = buildSync({
  stdin: { contents: "export { TextDecoder } from '@exodus/bytes/encoding.js';", resolveDir: __dirname },
  bundle: true,
  write: false,
  format: 'cjs',
  platform: 'node',
});
new Function('module', 'require', outputFiles[0].text)(oracle, require);

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, k) => first + k);
const after = (starts: number[][], bytes: number[]) => starts.flatMap((start) => bytes.map((byte) => [...start, byte]));
const singles = after([[]], range(0, 255));

/** The sequences that are decoded otherwise than by the standard, in hexadecimal. */
function compare(encoding: string, sequences: number[][]) {
  const standard = new oracle.exports.TextDecoder(encoding, { ignoreBOM: true });
  const decoding = { encoding, hasMark: false, byteTable: byteTableOf(encoding) };
  const found = { wrong: [] as string[], refused: [] as string[] };
  let decoder = makeStreamDecoder(decoding);
  for (const sequence of sequences) {
    const bytes = Uint8Array.from(sequence);
    const lenient = standard.decode(bytes);
    const expected = lenient.includes('\ufffd') ? undefined : lenient;
    const { text, fault } = decoder.write(bytes);
    const actual = fault === undefined && decoder.end() ? text : undefined;
    if (actual === undefined || encoding === 'iso-2022-jp') decoder = makeStreamDecoder(decoding);
    if (actual !== expected) found[actual === undefined ? 'refused' : 'wrong'].push(Buffer.from(bytes).toString('hex'));
  }
  return found;
}

const SAME = { wrong: [], refused: [] };
const pairs = after(after([[]], range(0x80, 0xff)), [0x0a, 0x30, ...range(0x3f, 0xff)]);
const { stackTraceLimit } = Error;
// Most of the time would go into the stacks of the decoders' errors.
beforeAll(() => void (Error.stackTraceLimit = 0));
afterAll(() => void (Error.stackTraceLimit = stackTraceLimit));

describe('decoding follows the Encoding Standard', () => {
  it.each([
    ...['ibm866', 'iso-8859-8-i', 'koi8-r', 'koi8-u', 'macintosh', 'windows-874', 'x-mac-cyrillic'],
    ...[2, 3, 4, 5, 6, 7, 8, 10, 13, 14, 15].map((part) => `iso-8859-${part}`),
    ...range(1250, 1258).map((page) => `windows-${page}`),
  ])('for each byte of %s', (encoding) => expect(compare(encoding, singles)).toEqual(SAME));

  it.each(['euc-kr', 'shift_jis', 'euc-jp', 'gbk'])('for each byte and each pair of %s', (encoding) =>
    expect(compare(encoding, [...singles, ...pairs])).toEqual(SAME),
  );

  it('for the longer codes of EUC-JP and GB 18030', () => {
    expect(compare('euc-jp', after(after([[0x8f]], range(0xa0, 0xff)), range(0xa0, 0xff)))).toEqual(SAME);
    const digits = range(0x30, 0x39);
    const starts = after(after([[0x81], [0x82], [0x83]], digits), range(0x81, 0xfe));
    const ends = after(after([[0x84], [0x90], [0xe3], [0xfe]], digits), [0x81, 0x9a, 0xa5, 0xfe]);
    expect(compare('gb18030', after([...starts, ...ends], [0x30, 0x37]))).toEqual(SAME);
  });

  it('for Big5, except that it may refuse what lies outside the two main tables', () => {
    const { wrong, refused } = compare('big5', [...singles, ...pairs]);
    const isInMainTables = (hex: string) =>
      (hex >= 'a140' && hex <= 'a3bf') || (hex >= 'a440' && hex <= 'c67e') || (hex >= 'c940' && hex <= 'f9fe');
    expect([wrong, refused.filter(isInMainTables)]).toEqual([[], []]);
  });

  it.each<[string, string[]]>([
    [
      'iso-2022-jp',
      [
        '\x1b(B',
        '\x1b(J',
        '\x1b(I',
        '\x1b$B',
        '\x1b$@',
        '\x1b$A',
        '\x1b',
        '\x0e',
        '\x80',
        '0!',
        '!A',
        '-!',
        ...'\n\\~1',
      ],
    ],
    ['utf-16le', ['a\0', '\0\xd8', '\0\xdc', '\xff\xfe', 'a']],
    ['utf-16be', ['\0a', '\xd8\0', '\xdc\0', '\xfe\xff', 'a']],
    ['utf-8', [...'a\x80\xa0\xc0\xc2\xe0\xed\xf0\xf4\x90']],
  ])('for generated %s', (encoding, units) => {
    const texts = fc.sample(fc.array(fc.constantFrom(...units), { maxLength: 5 }), { seed: 12, numRuns: 3000 });
    expect(
      compare(
        encoding,
        texts.map((parts) => [...Buffer.from(parts.join(''), 'latin1')]),
      ),
    ).toEqual(SAME);
  });
});

describe('pullLines', () => {
  it('reads Korean as Windows saves it, wherever it is cut', async () => {
    const data = Buffer.from('8c63b9e6b0a2c7cf0a41', 'hex');
    for (const sizes of everyCut(data))
      expect(await outcomeOf(pullLines(pieces(data, sizes), { encoding: 'euc-kr' }))).toEqual({
        values: ['똠방각하', 'A'],
      });
  });

  it.each([
    ['euc-kr', 0x80],
    ['big5', 0xff],
    ['euc-jp', 0x81],
    ['gbk', 0xff],
    ['windows-874', 0xdb],
  ])('names the line of a byte that Node would pass as %s', async (encoding, byte) => {
    const data = Buffer.from([0x61, 0x0a, byte, 0x0a]);
    const result = await outcomeOf(pullLines(pieces(data), { encoding }));
    expect(result).toEqual({ values: ['a'], error: inputError(2, 'invalid byte') });
  });
});
