import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { pullLines } from '../../../src/operators/pull-lines.js';
import { plainCrc32 as crc32 } from '../../../src/files/checksum.js';
import { outcomeOf } from '../../support/streams.js';
import { everyCut, inputError, pieces } from '../../support/inputs.js';

const folder = mkdtempSync(join(tmpdir(), 'damaged-'));
afterAll(() => rmSync(folder, { recursive: true }));

const lines = ['one', 'two é', 'three three', 'four'];
const first = gzipSync('one\ntwo é\n');
const second = gzipSync('three three\nfour\n');
const whole = Buffer.concat([first, second]);

const sources: [string, (data: Buffer) => Parameters<typeof pullLines>[0]][] = [
  [
    'a file',
    (data) => {
      writeFileSync(join(folder, 'data'), data);
      return join(folder, 'data');
    },
  ],
  ['a Blob', (data) => new Blob([new Uint8Array(data)])],
  ['a Node stream', (data) => Readable.from([data])],
  ['a data: URL', (data) => new URL(`data:;base64,${data.toString('base64')}`)],
];

describe.each(sources)('gzip with two members, from %s', (_, sourceOf) => {
  it('gives the whole lines and then ERR_INPUT, wherever it is cut short', async () => {
    // One byte is not yet gzip, and the first member alone is whole gzip.
    for (let length = 2; length < whole.length; length++) {
      if (length === first.length) continue;
      const { values, error } = await outcomeOf(pullLines(sourceOf(whole.subarray(0, length))));
      expect(values).toEqual(lines.slice(0, Math.max(values.length, length > first.length ? 2 : 0)));
      expect(error).toEqual(inputError(values.length + 1, 'cut short'));
    }
  });

  it('gives every good line, and the right lines or ERR_INPUT, whichever byte is wrong', async () => {
    for (let offset = 0; offset < whole.length; offset++) {
      const data = Buffer.from(whole);
      data[offset] ^= 0x10;
      const { values, error } = await outcomeOf(pullLines(sourceOf(data)));
      if (offset >= first.length) expect(values.slice(0, 2)).toEqual(lines.slice(0, 2));
      if (error) expect(error).toEqual(inputError(values.length + 1, ''));
      // Damage that hides the end of the data looks like a cut, and then no checksum can be reached.
      if (!/cut short/.test(error?.message)) expect(values).toEqual(error ? lines.slice(0, values.length) : lines);
    }
  });
});

describe('gzip', () => {
  it.each([
    ['junk', Buffer.from('junk')],
    ['a damaged member', Buffer.concat([second.subarray(0, 10), Buffer.alloc(20, 0xff)])],
  ])('gives all of a good member, small or large, before %s', async (_, rest) => {
    const small = Buffer.concat([first, rest]);
    for (const sizes of everyCut(small))
      expect(await outcomeOf(pullLines(pieces(small, sizes)))).toEqual({
        values: lines.slice(0, 2),
        error: inputError(3, 'damaged'),
      });
    const values = Array.from({ length: 40_000 }, (_, k) => `line ${k}`);
    const large = Buffer.concat([gzipSync(`${values.join('\n')}\n`), rest]);
    expect(await outcomeOf(pullLines(pieces(large)))).toEqual({ values, error: inputError(40_001, 'damaged') });
  });

  it('may have every optional field in its header', async () => {
    const fields = Buffer.from('\x02\0ab' + 'name\0' + 'comment\0' + '\0\0', 'latin1');
    const data = Buffer.concat([first.subarray(0, 10), fields, first.subarray(10)]);
    data[3] = 0x1e;
    for (const sizes of everyCut(data))
      expect(await outcomeOf(pullLines(pieces(data, sizes)))).toEqual({ values: lines.slice(0, 2) });
  });

  it('may have thousands of members, and gives all that come before a damaged one', async () => {
    const lines = Array.from({ length: 5000 }, (_, n) => `line ${n}`);
    const members = lines.map((line) => gzipSync(`${line}\n`));
    expect(await outcomeOf(pullLines(new Blob(members)))).toEqual({ values: lines });
    members[3000][members[3000].length - 6] ^= 1;
    const result = { values: lines.slice(0, 3000), error: inputError(3001, 'checksum') };
    expect(await outcomeOf(pullLines(new Blob(members)))).toEqual(result);
  });

  it('is not cut where a member holds the bytes that begin one', async () => {
    const line = '\x1f\x8b\x08'.repeat(50);
    const member = gzipSync(Buffer.from(`${line}\n`, 'latin1'), { level: 0 });
    const { values } = await outcomeOf(pullLines(new Blob(Array(100).fill(member)), { encoding: 'iso-8859-2' }));
    expect(values).toEqual(Array(100).fill(line));
  });

  it("has zlib's checksum where Node lacks zlib.crc32", () => {
    const data = randomBytes(1000);
    const zipped = gzipSync(data);
    expect(crc32(data.subarray(400), crc32(data.subarray(0, 400), 0))).toBe(zipped.readUInt32LE(zipped.length - 8));
  });
});

describe('a stream that is destroyed', () => {
  const own = new Error('own');
  it.each([
    ['with no error is ERR_INPUT', undefined, inputError(2, 'cut short')],
    ['with an error gives that error', own, own],
  ])('%s, and its unfinished line is not given', async (_, reason, error) => {
    const stream = new PassThrough();
    stream.write('a\nb');
    const values: string[] = [];
    const ended = pullLines(stream).forEach((line) => {
      values.push(line);
      stream.destroy(reason);
    });
    await expect(ended).rejects.toEqual(error);
    expect(values).toEqual(['a']);
  });
});
