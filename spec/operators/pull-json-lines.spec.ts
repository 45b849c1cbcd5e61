import { gzipSync } from 'node:zlib';
import { pullJsonLines } from '../../src/index.js';
import { outcomeOf } from '../support/streams.js';
import { everyCut, inputError, pieces } from '../support/inputs.js';

describe('pullJsonLines', () => {
  const text = '{"a":"é😀"}\r\n\n \t\n null\r[1]\n0\n""';
  const values = [{ a: 'é😀' }, null, [1], 0, ''];

  it.each([
    ['text', text],
    ['UTF-8', Buffer.from(text)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['gzip', gzipSync(text)],
  ])('gives a value for each line of %s that is not blank, wherever it is cut', async (_, data) => {
    for (const sizes of everyCut(data)) expect(await outcomeOf(pullJsonLines(pieces(data, sizes)))).toEqual({ values });
  });

  it.each([
    ['a line that is not JSON', '{"a":', 'not JSON'],
    ['an invalid byte', '"\xff"', 'not valid UTF-8'],
    ['a long line', '"123456789"', 'maxLineLength'],
  ])('names %s by its line in the file, after the values before it', async (_, line, cause) => {
    const data = Buffer.from(`1\r\n\r\n2\r\n${line}\r\n3`, 'latin1');
    for (const sizes of everyCut(data)) {
      const result = await outcomeOf(pullJsonLines(pieces(data, sizes), { maxLineLength: 10 }));
      expect(result).toEqual({ values: [1, 2], error: inputError(4, cause, 2) });
    }
  });

  it('checks its arguments at the call', () => {
    expect(() => pullJsonLines(5 as any)).toThrow(/pullJsonLines: the source/);
    expect(() => pullJsonLines('a', { separator: ',' } as any)).toThrow(TypeError);
  });
});
