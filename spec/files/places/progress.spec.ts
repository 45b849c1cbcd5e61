import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { tap, type Observable } from 'rxjs';
import { parallelMap, parallelReduce, pullCsv, pullLines, toAsyncIterable } from '../../../src/index.js';
import { fileOf, folderOf, poolOf } from '../../support/resources.js';
import { outcomeOf, until } from '../../support/streams.js';
import { cells } from '../../support/tasks.js';
import { randomLines } from '../../support/inputs.js';

type Progress = { bytesRead: number; totalBytes: number | undefined };

function recording() {
  const calls: Progress[] = [];
  return { calls, onProgress: (progress: Progress) => void calls.push(progress) };
}

const LINE_BYTES = 33;

describe.each<[string, (items: Observable<any>) => Observable<any>]>([
  ['on the calling thread', (items) => items],
  ['in workers', (items) => items.pipe(parallelMap((item) => item, { executor: poolOf(2) }))],
])('onProgress, with the parsing %s', (_, read) => {
  it('ends with all the stored bytes, before completion', async () => {
    const gzip = gzipSync(`a,b\n${'1,2\n'.repeat(999)}`);
    const folder = folderOf({ plain: '\ufeffa,b\r\n1,2', gzip, empty: '', header: 'a,b\n' });
    for (const [source, bytes] of [
      [{ glob: `${folder}/*` }, gzip.length + 15],
      [join(folder, 'gzip'), gzip.length],
      [join(folder, 'empty'), 0],
      [[new Blob(['a,b\n1,2\n']), join(folder, 'header')], 12],
    ] as const) {
      const { calls, onProgress } = recording();
      const atCompletion: Progress[] = [];
      await outcomeOf(read(pullCsv(source, { onProgress })).pipe(tap({ complete: () => atCompletion.push(...calls) })));
      expect(atCompletion.at(-1)).toEqual({ bytesRead: bytes, totalBytes: bytes });
      expect(calls).toEqual(atCompletion);
    }
  });

  it.each(['plain', 'gzip'])(
    'follows a slow consumer through a %s file, and is never far ahead of it',
    async (kind) => {
      const [count, stop] = [400_000, 200_000];
      const text = randomLines(count);
      const path = fileOf('a', kind === 'gzip' ? gzipSync(text, { level: 1 }) : text);
      const { size } = statSync(path);
      const { calls, onProgress } = recording();
      let seen = 0;
      for await (const line of toAsyncIterable(read(pullLines(path, { onProgress })))) {
        if (++seen < stop || line.length !== LINE_BYTES - 1) continue;
        const before = calls.length;
        await until(() => calls.length > before + 1);
        expect(calls.at(-1)!.totalBytes).toBe(size);
        expect(calls.at(-1)!.bytesRead / size).toBeLessThan(stop / count + 0.03);
        await until(() => calls.at(-1)!.bytesRead > 0.3 * size);
        break;
      }
      const bytes = calls.map(({ bytesRead }) => bytesRead);
      expect([seen, bytes]).toEqual([stop, bytes.toSorted((a, b) => a - b)]);
    },
  );

  it('has no total for a stream, and goes on while that is silent', async () => {
    const stream = new PassThrough();
    const { calls, onProgress } = recording();
    const outcome = outcomeOf(read(pullLines(stream, { onProgress })));
    stream.write('é\n');
    await until(() => calls.at(-1)?.bytesRead === 3);
    stream.end('b');
    await outcome;
    expect(calls.at(-1)).toEqual({ bytesRead: 4, totalBytes: undefined });
  });

  it('takes the total of a URL from its response', async () => {
    const server = createServer((_, response) => response.setHeader('connection', 'close').end('a\nb\n'));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { calls, onProgress } = recording();
    await outcomeOf(
      read(pullLines(new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`), { onProgress })),
    );
    server.close();
    expect(calls.at(-1)).toEqual({ bytesRead: 4, totalBytes: 4 });
  });

  it('ends the stream with what it throws, on the way or at the end', async () => {
    const error = new Error('no bar');
    const onProgress = () => {
      throw error;
    };
    const silent = new PassThrough();
    expect(await outcomeOf(read(pullLines(silent, { onProgress })))).toEqual({ values: [], error });
    expect((await outcomeOf(read(pullLines(new Blob(['a']), { onProgress })))).error).toBe(error);
    await until(() => silent.destroyed);
  });
});

it('does not count rows that have been parsed and wait for a worker', async () => {
  const gate = cells(1);
  const task = (line: string, _: number, shared: Int32Array) => (Atomics.wait(shared, 0, 0), line);
  const { calls, onProgress } = recording();
  const lines = pullLines(fileOf('a', 'a\nb\n'), { onProgress });
  const outcome = outcomeOf(lines.pipe(parallelMap(task, { executor: poolOf(2), context: gate })));
  await until(() => calls.length > 5);
  expect(calls.at(-1)).toEqual({ bytesRead: 0, totalBytes: 4 });
  Atomics.notify(gate.fill(1), 0);
  await outcome;
  expect(calls.at(-1)).toEqual({ bytesRead: 4, totalBytes: 4 });
});

it('moves within the files that workers read whole', async () => {
  const gzip = gzipSync(`${randomLines(150_000)}wait\n`, { level: 1 });
  const gate = cells(1);
  const task = (count: number, line: string, _: number, shared: Int32Array) =>
    line === 'wait' ? (Atomics.wait(shared, 0, 0), count) : count + 1;
  const { calls, onProgress } = recording();
  const outcome = outcomeOf(
    pullLines({ glob: `${folderOf({ a: gzip, b: gzip })}/*` }, { onProgress }).pipe(
      parallelReduce(task, 0, (left, right) => left + right, { executor: poolOf(2), context: gate }),
    ),
  );
  await until(() => (calls.at(-1)?.bytesRead ?? 0) > 1.2 * gzip.length);
  expect(calls.at(-1)!.bytesRead).toBeLessThan(2 * gzip.length);
  Atomics.notify(gate.fill(1), 0);
  expect(await outcome).toEqual({ values: [300_000] });
  expect(calls.at(-1)).toEqual({ bytesRead: 2 * gzip.length, totalBytes: 2 * gzip.length });
});
