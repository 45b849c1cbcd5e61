import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { concat, NEVER, of, range, Subject, throwError } from 'rxjs';
import { DEFAULT_BUFFER_LIMIT } from '../../src/core/pipe/limits.js';
import { pull } from '../../src/operators/pull.js';
import { toAsyncIterable } from '../../src/operators/to-async-iterable.js';
import { endless, turns, until } from '../support/streams.js';

// The real limit takes 16 million items to reach.
jest.mock('../../src/core/pipe/limits.js', () => ({
  ...jest.requireActual('../../src/core/pipe/limits.js'),
  DEFAULT_BUFFER_LIMIT: 100,
}));

const done = { done: true, value: undefined };

describe('toAsyncIterable', () => {
  it.each([
    [undefined, 16],
    [1, 1],
    [5, 5],
  ])('with capacity %p runs %d ahead, and unsubscribes on leaving', async (capacity, ahead) => {
    const counter = endless();
    for await (const item of toAsyncIterable(pull(counter), { capacity })) {
      await until(() => counter.read >= item + 1 + ahead);
      await turns();
      expect(counter.read).toBe(item + 1 + ahead);
      if (item === 3) break;
    }
    expect(counter.closed).toBe(1);
  });

  it('gives an error once, after the items before it', async () => {
    const iterator = toAsyncIterable(
      concat(
        of(1, 2),
        throwError(() => null),
      ),
    )[Symbol.asyncIterator]();
    expect([(await iterator.next()).value, (await iterator.next()).value]).toEqual([1, 2]);
    await expect(iterator.next()).rejects.toBeNull();
    expect(await iterator.next()).toEqual(done);
  });

  it('answers concurrent calls in order', async () => {
    const subject = new Subject<number>();
    const iterator = toAsyncIterable(subject, { capacity: 1 })[Symbol.asyncIterator]();
    const results = Promise.allSettled([1, 2, 3, 4].map(() => iterator.next()));
    subject.next(1);
    subject.next(2);
    subject.error('bad');
    expect(await results).toMatchObject([
      { value: { value: 1 } },
      { value: { value: 2 } },
      { reason: 'bad' },
      { value: done },
    ]);
  });

  it('ends a pending call on return', async () => {
    const iterator = toAsyncIterable(NEVER)[Symbol.asyncIterator]();
    expect(await Promise.all([iterator.next(), iterator.return!(), iterator.next()])).toEqual([done, done, done]);
  });

  it('stops a source that cannot be paused at the buffer limit, after the items that fitted', async () => {
    const items: number[] = [];
    const loop = async (): Promise<void> => {
      for await (const item of toAsyncIterable(range(0, Infinity), { capacity: 4 })) items.push(item);
    };
    await expect(loop()).rejects.toMatchObject({ code: 'ERR_OVERFLOW', message: expect.stringContaining('Use pull') });
    expect(items).toEqual([...Array(1 + 4 + DEFAULT_BUFFER_LIMIT).keys()]);
  });

  it('feeds stream.pipeline, and is closed when the writable fails', async () => {
    const counter = endless();
    const sink = new Writable({
      objectMode: true,
      write: (n, _, next) => setImmediate(next, n === 50 ? new Error('full') : null),
    });
    await expect(pipeline(toAsyncIterable(pull(counter)), sink)).rejects.toThrow('full');
    await until(() => counter.closed === 1);
    expect(counter.read).toBeLessThan(100);
  });

  it('checks its arguments at the call', () => {
    expect(() => toAsyncIterable([1] as any)).toThrow('expected an Observable');
    expect(() => toAsyncIterable(NEVER, { capacity: 0 })).toThrow(RangeError);
    expect(() => toAsyncIterable(NEVER, { size: 1 } as any)).toThrow(TypeError);
  });
});
