import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { lastValueFrom, take, toArray } from 'rxjs';
import { parallelMap, pullLines } from '../../../src/index.js';
import { fileOf, poolOf } from '../../support/resources.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';
import { pieces } from '../../support/inputs.js';

describe('the blocks of a text source', () => {
  it('stay valid when a generator fills the same buffer again', async () => {
    const buffer = Buffer.alloc(6);
    const lines = pullLines(async function* () {
      for (const n of upTo(500)) yield buffer.fill(`${n}`.padStart(3, '0') + '\nab');
    });
    const values = [...upTo(500).map((n) => (n ? 'ab' : '') + `${n}`.padStart(3, '0')), 'ab'];
    expect(await outcomeOf(lines.pipe(parallelMap((line) => line, { executor: poolOf(2) })))).toEqual({ values });
  });

  it('never part a CR from its LF, at any place in a large chunk', async () => {
    for (const length of [65_534, 65_535, 65_536]) {
      const values = ['x'.repeat(length), '', 'y'];
      expect(await outcomeOf(pullLines(new Blob([values.join('\r\n')])))).toEqual({ values });
    }
  });
});

describe('the chunks of a fast stream', () => {
  const chunk = Buffer.from(`${'x'.repeat(999)}\n`.repeat(20));
  const lengthsOf = (source: AsyncIterable<Buffer>) =>
    pullLines(source).pipe(parallelMap((line) => line.length, { executor: poolOf(2) }));

  afterEach(() => jest.useRealTimers());

  it('keep their order while their buffers are used again', async () => {
    const parts = upTo(600).map((part) =>
      upTo(3000)
        .map((n) => `${part * 3000 + n}\n`)
        .join(''),
    );
    const lines = pullLines(Readable.from(parts.map((text) => Buffer.from(text))));
    const isInPlace = (line: string, index: number): boolean => line === `${index}`;
    const { values } = await outcomeOf(lines.pipe(parallelMap(isInPlace, { executor: poolOf(2) })));
    expect([values.length, values.indexOf(false)]).toEqual([1_800_000, -1]);
  });

  it.each(['real', 'fake'])('are not held back when it falls silent, under %s timers', async (timers) => {
    if (timers === 'fake') jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
    const stream = new PassThrough();
    stream.write(chunk);
    expect(await lastValueFrom(lengthsOf(stream).pipe(take(20)))).toBe(999);
    jest.useRealTimers();
    await until(() => stream.destroyed);
  });

  it('stay whole while the buffers of gzip are freed, whichever of their parts have been copied', async () => {
    const lines = upTo(500_000).map((n) => `${n} ${Math.sin(n)}`);
    const compressed = gzipSync(lines.join('\n'), { level: 1 });
    for (const sizes of [[Infinity], [1000, 300_000], [20_000]]) {
      const read = pullLines(pieces(compressed, sizes)).pipe(parallelMap((line) => line, { executor: poolOf(2) }));
      expect((await lastValueFrom(read.pipe(toArray()))).join() === lines.join()).toBe(true);
    }
  });

  it('are read in large parts from a file, unless the stream has a size of its own', async () => {
    const path = fileOf('a.txt', String(chunk).repeat(100));
    for (const [highWaterMark, chunks] of [
      [undefined, 2],
      [100_000, 20],
    ]) {
      const stream = createReadStream(path, { highWaterMark, start: 1000 });
      const read = jest.spyOn(stream, '_read');
      expect(await outcomeOf(lengthsOf(stream))).toEqual({ values: Array(1999).fill(999) });
      expect(read).toHaveBeenCalledTimes(chunks! + 1);
    }
  });

  it('give their lines before its error', async () => {
    async function* failing() {
      yield chunk;
      throw new Error('lost');
    }
    expect(await outcomeOf(lengthsOf(failing()))).toEqual({ values: Array(20).fill(999), error: new Error('lost') });
  });
});
