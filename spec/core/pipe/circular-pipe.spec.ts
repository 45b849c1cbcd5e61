import fc from 'fast-check';
import { take } from 'rxjs';
import { CircularPipe } from '../../../src/core/pipe/circular-pipe.js';
import { MAX_CAPACITY } from '../../../src/core/pipe/limits.js';
import { pull } from '../../../src/operators/pull.js';
import { endless, outcomeOf, turns, watch } from '../../support/streams.js';

async function readAll<T>(pipe: CircularPipe<T>, items: T[] = []): Promise<T[]> {
  for await (const item of pipe) items.push(item);
  return items;
}

async function* slowly<T>(items: Iterable<T>): AsyncGenerator<T> {
  yield* items;
}

describe('CircularPipe', () => {
  it('checks its arguments at the call', () => {
    for (const capacity of [0, 1.5, Infinity, MAX_CAPACITY + 1])
      expect(() => new CircularPipe(capacity)).toThrow(RangeError);
    const pipe = new CircularPipe(4);
    expect(() => pipe.claim(8, 5)).toThrow(RangeError);
    expect(() => pipe.claim(2, 3)).toThrow(RangeError);
    expect(() => pipe.append(5 as any)).toThrow(TypeError);
    expect(() => CircularPipe.from(null as any)).toThrow(TypeError);
  });

  it('starts full from items', async () => {
    expect(CircularPipe.from([])).toMatchObject({ capacity: 1, size: 0, dataReady: false, closed: true });
    expect(CircularPipe.from(new Set([1, 2, 3]), { close: false })).toMatchObject({
      capacity: 3,
      size: 3,
      dataReady: true,
      closed: false,
    });
    expect(await readAll(CircularPipe.from([undefined, null]))).toEqual([undefined, null]);
  });

  it('serves waiting writers in order, also after close, and refuses later ones', async () => {
    const pipe = new CircularPipe<number>(1);
    const writes = [pipe.write(0), pipe.write(1), pipe.append([2, 3, 4]), pipe.write(5), pipe.append(slowly([6, 7]))];
    expect(pipe.tryWrite(-1)).toBe(false);
    pipe.close();
    await expect(pipe.write(-1)).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    await expect(pipe.append([-1])).rejects.toMatchObject({ code: 'ERR_CLOSED' });
    expect(await readAll(pipe)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    await Promise.all(writes);
    expect(pipe.tryWrite(-1)).toBe(false);
  });

  it('after fail, gives what was written and then the error, and rejects waiting writes', async () => {
    const pipe = new CircularPipe<number>(2);
    const [sync, async] = [endless(), endless()];
    const writes = Promise.allSettled([pipe.append(sync), pipe.write(-1), pipe.append(slowly(async))]);
    await turns();
    const cause = new Error('broken');
    pipe.fail(cause);
    expect(await writes).toMatchObject(Array(3).fill({ reason: { code: 'ERR_CLOSED', cause } }));
    expect([sync.read, sync.closed, async.closed]).toEqual([3, 1, 1]);
    const items: number[] = [];
    await expect(readAll(pipe, items)).rejects.toBe(cause);
    expect(items).toEqual([0, 1]);
    await expect(pipe.claim(1)).rejects.toBe(cause);
  });

  it('rejects an append whose source throws, and stays open', async () => {
    const pipe = new CircularPipe<number>(2);
    await expect(
      pipe.append(
        (function* () {
          yield 1;
          throw new Error('source');
        })(),
      ),
    ).rejects.toThrow('source');
    await pipe.write(2);
    expect((await pipe.claim(9))?.items).toEqual([1, 2]);
  });

  it('frees space only when a slice and all older ones are released', async () => {
    const pipe = CircularPipe.from([0, 1, 2, 3, 4], { close: false });
    const [first, second] = [(await pipe.claim(2))!, (await pipe.claim(2))!];
    await pipe[Symbol.asyncIterator]().next();
    expect(second).toMatchObject({ seqnum: 1, start: 2, stride: 1, count: 2, items: [2, 3] });
    second.release();
    expect([pipe.size, pipe.dataReady, pipe.tryWrite(5)]).toEqual([5, false, false]);
    first.release();
    first.release();
    expect([pipe.size, pipe.tryWrite(5), pipe.size]).toEqual([0, true, 1]);
  });

  it('makes a claim wait for min items, and gives fewer only at the end', async () => {
    const pipe = new CircularPipe<number>(8);
    const claims = [pipe.claim(5, 3), pipe.claim(5, 3), pipe.claim(5, 3)];
    for (const item of [0, 1, 2, 3]) await pipe.write(item);
    pipe.close();
    expect((await Promise.all(claims)).map((slice) => slice?.items)).toEqual([[0, 1, 2], [3], undefined]);
  });

  it('loses no item to a reader that leaves', async () => {
    const pipe = new CircularPipe<number>(4);
    const iterator = pipe[Symbol.asyncIterator]();
    const pending = iterator.next();
    await iterator.return!();
    expect((await pending).done).toBe(true);

    const woken = watch(pull(pipe), 1);
    await turns();
    pipe.tryWrite(0);
    woken.unsubscribe();
    await pipe.append([1, 2, 3]);
    const paused = await watch(pull(pipe), 1).settled();
    paused.unsubscribe();
    expect([woken.values, paused.values, (await outcomeOf(pull(pipe).pipe(take(1)))).values]).toEqual([[], [0], [1]]);
    expect(pipe.closed).toBe(false);
    pipe.fail('bad');
    expect(await outcomeOf(pull(pipe))).toEqual({ values: [2, 3], error: 'bad' });
  });

  it('gives each item to one reader, within its capacity, under any mix of readers and writers', async () => {
    const sizes = fc.array(fc.nat(30), { minLength: 1, maxLength: 3 });
    const kinds = fc.array(fc.constantFrom('claim', 'loop', 'pull'), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 7 }),
      sizes,
      kinds,
      fc.scheduler(),
      async (capacity, sizes, kinds, order) => {
        const pipe = new CircularPipe<number>(capacity);
        const inputs = sizes.map((size, writer) => Array.from({ length: size }, (_, k) => writer * 100 + k));
        const writes = inputs.map((items, writer) => pipe.append(writer % 2 ? slowly(items) : items));
        pipe.close();
        const reads = kinds.map(async (kind) => {
          if (kind === 'loop') return readAll(pipe);
          if (kind === 'pull') return (await outcomeOf(pull(pipe))).values;
          const items: number[] = [];
          for (let slice; (slice = await pipe.claim(3, Math.min(2, capacity)));) {
            expect(pipe.size).toBeLessThanOrEqual(capacity);
            items.push(...slice.items);
            void order.schedule(Promise.resolve()).then(slice.release);
          }
          return items;
        });
        const outputs = await order.waitFor(Promise.all(reads));
        await Promise.all(writes);
        expect(outputs.flat().sort((a, b) => a - b)).toEqual(inputs.flat());
        for (const output of outputs) {
          for (const input of inputs)
            expect(output.filter((n) => input.includes(n))).toEqual(input.filter((n) => output.includes(n)));
        }
      },
    );
    await fc.assert(property, { seed: 2 });
  });
});
