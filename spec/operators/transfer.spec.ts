import { MessageChannel } from 'node:worker_threads';
import { from, lastValueFrom, of, toArray, type Observable } from 'rxjs';
import {
  inlineExecutor,
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  perWorker,
  pull,
  pullLines,
} from '../../src/index.js';
import { fileOf, poolOf, TIMEOUT } from '../support/resources.js';

const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()));
const arrays = (count: number) => Array.from({ length: count }, (_, k) => new Uint8Array(1000).fill(k));

describe('transfer: true', () => {
  it.each([undefined, 7])('moves the items, and gives the results in order, with the range %s', async (range) => {
    const items = arrays(50).map((pixels) => ({ pixels, again: [pixels.buffer] }));
    const options = { executor: poolOf(2), transfer: true, range };
    const results = await all(from(items).pipe(parallelMap(({ pixels }) => pixels.fill(pixels[0] + 1), options)));
    expect(results).toEqual(arrays(51).slice(1));
    expect(items.map(({ pixels }) => pixels.length)).toEqual(Array(50).fill(0));
  });

  it('moves a whole Buffer, and copies a view of part of a buffer', async () => {
    const [whole, pooled, large] = [Buffer.alloc(9000, 1), Buffer.from('ab'), new Uint8Array(9000).fill(2)];
    const options = { executor: poolOf(1), transfer: true };
    const results = await all(of(whole, pooled, large.subarray(0, 3)).pipe(parallelMap((bytes) => bytes, options)));
    expect(results).toEqual([Buffer.alloc(9000, 1), Buffer.from('ab'), new Uint8Array([2, 2, 2])]);
    expect([whole.length, pooled.length, large.length]).toEqual([0, 2, 9000]);
  });

  it('moves a port', async () => {
    const { port1, port2 } = new MessageChannel();
    const heard = new Promise((resolve) => port1.once('message', resolve));
    await all(
      of(port2).pipe(
        parallelMap((port) => (port.postMessage('hello'), port.close()), { executor: poolOf(1), transfer: true }),
      ),
    );
    expect(await heard).toBe('hello');
  });

  it('fails an item whose worker dies at once, and loses no other', async () => {
    const runs = new Int32Array(new SharedArrayBuffer(4));
    const task = ([first]: Uint8Array, _: number, count: Int32Array) =>
      first === 3 ? (count[0]++, process.exit(1)) : first;
    const recover = (error: any) => [error.code];
    const options = { executor: poolOf(2), transfer: true, retries: 5, context: runs, recover };
    expect(await all(pull(arrays(7)).pipe(parallelMap(task, options)))).toEqual([0, 1, 2, 'ERR_WORKER_DIED', 4, 5, 6]);
    expect(runs[0]).toBe(1);
  });

  it('loses no other item to a timeout', async () => {
    const task = ([first]: Uint8Array) => {
      while (first === 1);
      return first;
    };
    const options = { executor: poolOf(1), transfer: true, timeout: TIMEOUT, recover: (error: any) => [error.code] };
    expect(await all(pull(arrays(4)).pipe(parallelMap(task, options)))).toEqual([0, 'ERR_TIMEOUT', 2, 3]);
  });

  it('lets a generator pause, and a fold go on', async () => {
    const options = { executor: poolOf(2), transfer: true };
    const bytes = await all(pull(arrays(3)).pipe(parallelFlatMap((each) => each, { ...options, outputCapacity: 10 })));
    expect(bytes).toEqual(arrays(3).flatMap((each) => [...each]));
    const sum = parallelReduce(
      (total: number, each: Uint8Array) => total + each[0],
      0,
      (a, b) => a + b,
      options,
    );
    expect(await all(pull(arrays(20)).pipe(sum))).toEqual([190]);
  });

  it('works after a file and between other stages', async () => {
    const executor = poolOf(2);
    const lengths = pullLines(fileOf('a.txt', '1\n22\n333\n')).pipe(
      parallelMap((line) => new Uint8Array(line.length), { executor, transfer: true }),
      parallelMap((bytes) => bytes.fill(1), { executor, transfer: true }),
      parallelMap((bytes) => bytes.join(''), { executor }),
    );
    expect(await all(lengths)).toEqual(['1', '11', '111']);
  });

  it('refuses an item that has been moved already', async () => {
    const [bytes] = arrays(1);
    const stream = of(bytes, bytes).pipe(parallelMap((each) => each.length, { executor: poolOf(1), transfer: true }));
    await expect(all(stream)).rejects.toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 1 });
  });

  it('is refused by parallelFilter, and changes nothing on the calling thread', async () => {
    expect(() => parallelFilter(Boolean, { transfer: true })).toThrow(/parallelFilter.*transfer: true/);
    expect(() => parallelMap(Boolean, { transfer: 'items' as never })).toThrow(
      /true, false or 'results', got the string "items"/,
    );
    const [bytes] = arrays(1);
    const [result] = await all(
      of(bytes).pipe(parallelMap((each) => each, { executor: inlineExecutor(), transfer: true })),
    );
    expect([result === bytes, bytes.length]).toEqual([true, 1000]);
  });
});

describe("transfer: 'results'", () => {
  it.each([
    ['results', 0],
    [false, 1000],
  ] as const)('as %s, leaves the worker %d bytes of a result, and the caller its item', async (transfer, left) => {
    const executor = poolOf(1);
    const last = perWorker(() => ({ result: new Uint8Array() }));
    const items = arrays(1);
    const results = await all(
      from(items).pipe(parallelMap((bytes) => (last().result = bytes.slice()), { executor, transfer })),
    );
    expect([results, items]).toEqual([arrays(1), arrays(1)]);
    expect(await all(of(0).pipe(parallelMap(() => last().result.length, { executor })))).toEqual([left]);
  });

  it('copies a buffer of the context', async () => {
    const options = { executor: poolOf(1), transfer: 'results', range: 1, context: { table: arrays(2)[1] } } as const;
    expect(await all(of(1, 2, 3).pipe(parallelMap((_, __, { table }) => table, options)))).toEqual(
      Array(3).fill(arrays(2)[1]),
    );
  });

  it('names what the platform will not move', async () => {
    function lockedStream() {
      const stream = new ReadableStream();
      stream.getReader();
      return stream;
    }
    const stream = of(1).pipe(parallelMap(lockedStream, { executor: poolOf(1), transfer: 'results' }));
    await expect(all(stream)).rejects.toMatchObject({
      code: 'ERR_NOT_CLONEABLE',
      message: expect.stringMatching(/cannot be moved/),
    });
  });
});
