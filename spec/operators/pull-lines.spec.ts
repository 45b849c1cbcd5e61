import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { repeat, take } from 'rxjs';
import { pullLines, type PullLinesOptions } from '../../src/operators/pull-lines.js';
import * as browser from '../../src/files/input/gunzip.browser.js';
import * as node from '../../src/files/input/gunzip.js';
import { outcomeOf, turns, until, watch } from '../support/streams.js';
import { inputError, pieces } from '../support/inputs.js';

const folder = mkdtempSync(join(tmpdir(), 'lines a#é'));
afterAll(() => rmSync(folder, { recursive: true }));

const bytes = (text: string): Buffer => Buffer.from(text, 'latin1');
const utf16le = (text: string): Buffer => Buffer.from(text, 'utf16le');
const utf16be = (text: string): Buffer => utf16le(text).swap16();

async function expectForEverySplit(data: Buffer, options: PullLinesOptions, result: unknown): Promise<void> {
  for (let size = 1; size <= data.length; size++)
    expect(await outcomeOf(pullLines(pieces(data, [size]), options))).toEqual(result);
}

describe('pullLines', () => {
  it('gives the same lines for every saved form, however the bytes are split', async () => {
    const forms: [(text: string) => Buffer | string, string?][] = [
      [(text) => text],
      [(text) => `\ufeff${text}`],
      [(text) => Buffer.from(text)],
      [(text) => Buffer.from(`\ufeff${text}`), 'windows-1252'],
      [(text) => utf16le(`\ufeff${text}`)],
      [(text) => utf16be(`\ufeff${text}`), 'utf-16le'],
      [utf16le, 'utf-16le'],
      [utf16be, 'utf-16be'],
    ];
    const property = fc.asyncProperty(
      fc.array(fc.string({ unit: fc.constantFrom('a', ' ', 'é', '€', '😀', '\u0a0d', '\u2028', '\ufffd', 'x\ufeff') })),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.boolean(),
      fc.constantFrom(...forms),
      fc.constantFrom(0, 0, 1, 2),
      fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 200 })), { minLength: 1 }),
      async (lines, end, finalEnd, [save, encoding], members, sizes) => {
        let data = save(lines.join(end) + (lines.length > 0 && (finalEnd || lines.at(-1) === '') ? end : ''));
        if (typeof data !== 'string' && members === 1) data = gzipSync(data);
        else if (typeof data !== 'string' && members === 2)
          data = Buffer.concat([gzipSync(data.subarray(0, 1)), gzipSync(data.subarray(1))]);
        expect(await outcomeOf(pullLines(pieces(data, sizes), { encoding }))).toEqual({ values: lines });
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 400 });
  });

  it.each<[string, string, string[], PullLinesOptions?]>([
    ['mixed line ends', 'a\r\r\n\n\rb\r\nc', ['a', '', '', '', 'b', 'c']],
    ['windows-1252', '\x80 caf\xe9\n\x93x\x94', ['€ café', '“x”'], { encoding: 'windows-1252' }],
    ['Shift JIS', '\x93\xfa\n\x96\x7b', ['日', '本'], { encoding: 'shift_jis' }],
    ['GB 18030', '\x94\x39\xfc\x36a\n\xd6\xd0', ['😀a', '中'], { encoding: 'gb18030' }],
    ['a NUL after the first line', 'a\n\0b', ['a', '\0b']],
    ['lines of the greatest length', 'abc\r\ndef', ['abc', 'def'], { maxLineLength: 3 }],
    ['NUL as the separator', 'a\n\0\0\nb\r\0', ['a\n', '', '\nb\r'], { separator: '\0' }],
    ['CR as the separator', 'a\r\nb', ['a', '\nb'], { separator: '\r' }],
    ['a separator that overlaps itself', 'a---b----c-', ['a', '-b', '', 'c-'], { separator: '--', maxLineLength: 2 }],
    ['a separator outside ASCII', 'a\xe2\x82\xac\xc3\xa9', ['a', 'é'], { separator: '€' }],
    ['a length in characters, not bytes', '\xe2\x82\xac\xe2\x82\xac\n', ['€€'], { maxLineLength: 2 }],
    ['padded gzip', `${gzipSync('a\nb').toString('latin1')}\0\0\0`, ['a', 'b']],
  ])('reads %s', (...[, data, values, options = {}]) => expectForEverySplit(bytes(data), options, { values }));

  it.each<[string, Buffer, string[], string, PullLinesOptions?]>([
    ['an invalid byte', bytes('\xc3\xa9\r\nb\rcaf\xe9\nd\n'), ['é', 'b'], 'not valid UTF-8.*encoding'],
    ['an invalid byte after a real U+FFFD', bytes('\xef\xbf\xbd\n\xef\xbfa\n'), ['\ufffd'], 'invalid byte'],
    ['a character cut short', bytes('a\n\xe2\x82'), ['a'], 'middle of a character'],
    ['a lone surrogate', utf16le('\ufeff😀\nb\n\ud800c\nd'), ['😀', 'b'], 'not valid UTF-16LE'],
    ['half a UTF-16 unit', bytes('\xff\xfea\0\n\0b'), ['a'], 'middle of a character'],
    ['invalid Shift JIS', bytes('\x93\xfa\n\x93\nb'), ['日'], 'not valid SHIFT_JIS', { encoding: 'shift_jis' }],
    ['UTF-16 LE with no mark', utf16le('a\nb'), [], 'NUL'],
    ['UTF-16 BE with no mark', utf16be('a\nb'), [], 'NUL'],
    ['UTF-16 with no mark and an empty first line', utf16le('\nab'), [''], 'NUL'],
    ['UTF-32', bytes('\xff\xfe\0\0a\0\0\0'), [], 'UTF-32'],
    ['a long line', bytes('abc\nabcd\na'), ['abc'], 'maxLineLength', { maxLineLength: 3 }],
    [
      'data after the padding of gzip',
      Buffer.concat([gzipSync('a\n'), bytes('\0'), gzipSync('b\n')]),
      ['a'],
      'damaged',
    ],
  ])('names %s, after the lines before it', (...[, data, values, cause, options = {}]) =>
    expectForEverySplit(data, options, { values, error: inputError(values.length + 1, cause) }),
  );

  const numbered = Array.from({ length: 20_000 }, (_, k) => `line ${k}`);
  const zipped = gzipSync(`${numbered.join('\n')}\n`);

  it.each([2, 11, 200, 30_000, -8, -1])('gives every whole line of gzip cut at %d, then the cause', async (end) => {
    const data = zipped.subarray(0, end);
    const values = gunzipSync(data, { finishFlush: constants.Z_SYNC_FLUSH }).toString().split('\n').slice(0, -1);
    expect(await outcomeOf(pullLines(pieces(data, [5000])))).toEqual({
      values,
      error: inputError(values.length + 1, 'cut short'),
    });
  });

  it('reads gzip through DecompressionStream, as in a browser', async () => {
    const inflater = jest.spyOn(node, 'gunzip').mockImplementation(browser.gunzip);
    const read = (data: Buffer) => outcomeOf(pullLines(pieces(data, [5000])));
    expect(await read(zipped)).toEqual({ values: numbered });
    const { values, error } = await read(zipped.subarray(0, -1));
    expect(values).toEqual(numbered.slice(0, values.length));
    expect(error).toEqual(inputError(values.length + 1, 'cut short'));
    expect(inflater).toHaveBeenCalledTimes(2);
    inflater.mockRestore();
  });

  it('names a wrong gzip checksum', async () => {
    const data = gzipSync('a\nb\n');
    data[data.length - 6] ^= 1;
    expect((await outcomeOf(pullLines(pieces(data, [99])))).error).toMatchObject({
      code: 'ERR_INPUT',
      message: expect.stringContaining('damaged'),
    });
  });

  it('reads every kind of source, with lines longer than a chunk', async () => {
    const values = ['é'.repeat(100_000), '', 'z'];
    const text = values.join('\n');
    const path = join(folder, 'a.txt');
    writeFileSync(path, text);
    const blob = new Blob([text]);
    for (const source of [
      path,
      pathToFileURL(path),
      blob,
      () => createReadStream(path),
      () => createReadStream(path, 'utf8'),
      () => blob.stream(),
    ]) {
      expect(await outcomeOf(pullLines(source).pipe(repeat(2)))).toEqual({ values: [...values, ...values] });
    }
    expect((await outcomeOf(pullLines(createReadStream(path)).pipe(repeat(2)))).error.message).toContain(
      'Pass a function',
    );
    expect((await outcomeOf(pullLines(join(folder, 'missing')))).error.code).toBe('ENOENT');
    expect((await outcomeOf(pullLines(Readable.from(['a\n', {}])))).error).toEqual(inputError(2, 'an object'));
  });

  it('fetches a URL, names a bad status, and aborts on unsubscribe', async () => {
    let aborted = false;
    const server = createServer((request, response) => {
      if (request.url === '/live') response.on('close', () => (aborted = true)).write('a\n');
      else response.writeHead(request.url === '/ok' ? 200 : 404).end('a\nb');
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const url = (path: string): URL => new URL(path, `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    try {
      expect(await outcomeOf(pullLines(url('/ok')))).toEqual({ values: ['a', 'b'] });
      expect((await outcomeOf(pullLines(url('/gone?token=secret')))).error.message).toMatch(
        '/gone answered with status 404',
      );
      expect(await outcomeOf(pullLines(url('/live')).pipe(take(1)))).toEqual({ values: ['a'] });
      await until(() => aborted);
    } finally {
      server.close().closeAllConnections();
    }
  });

  it('reads a chunk only when the lines before it are taken', async () => {
    let reads = 0;
    const stage = await watch(
      pullLines(async function* () {
        while (++reads) yield bytes('a\nb\n');
      }),
      4,
    ).settled();
    expect([stage.values.length, reads]).toEqual([4, 2]);
    stage.unsubscribe();
  });

  it.each([
    ['text', bytes('\r')],
    ['gzip', gzipSync('\r')],
  ])('emits a line of live %s at once, and closes the stream', async (_, data) => {
    const stream = new PassThrough();
    stream.write(data);
    const stage = watch(pullLines(stream), 5);
    await until(() => stage.values.length === 1);
    await turns();
    stage.unsubscribe();
    expect([stage.values, stream.destroyed]).toEqual([[''], true]);
  });

  it('refuses an endless line without waiting for its end', async () => {
    const endless = async function* () {
      for (;;) yield 'x'.repeat(1000);
    };
    expect((await outcomeOf(pullLines(endless, { maxLineLength: 1e6 }))).error).toEqual(inputError(1, 'longer'));
  });

  it('checks its arguments at the call', () => {
    for (const source of ['', 5, null, [['a']], [5], { glob: '' }, { glob: 5 }, bytes('a'), new URL('mailto:a')])
      expect(() => pullLines(source as any)).toThrow(TypeError);
    expect(() => pullLines('a', { encoding: 'utf-9' })).toThrow(RangeError);
    expect(() => pullLines('a', { separator: '' })).toThrow(RangeError);
    expect(() => pullLines('a', { separator: /a/ as any })).toThrow(TypeError);
    expect(() => pullLines('a', { maxLineLength: 0 })).toThrow(RangeError);
  });
});

it('reads a URL through a fetch that the application has put in place', async () => {
  const mock = jest.spyOn(globalThis, 'fetch').mockResolvedValue(new Response('a\nb'));
  const lines: string[] = [];
  await pullLines(new URL('http://127.0.0.1:1/lines')).forEach((line) => lines.push(line));
  mock.mockRestore();
  expect(lines).toEqual(['a', 'b']);
});
