import fc from 'fast-check';
import { EMPTY, from, NEVER, concat, of, range, Subject, take } from 'rxjs';
import {
  inlineExecutor,
  parallelFlatMap,
  parallelMap,
  pull,
  rangeAuto,
  rangeJump,
  rangeSize,
  rangeStep,
  rangeWhen,
} from '../../../src/index.js';
import { manualExecutor, type ManualExecutor } from '../../../src/testing.js';
import { all, endless, permutations, turns, until, upTo, watch } from '../../support/streams.js';

const same = <T>(item: T): T => item;
const kB = (): string => 'x'.repeat(1000);

/** Runs every slice but the first, until the stream stops by itself. */
async function runAllButFirst(executor: ManualExecutor): Promise<void> {
  for (await turns(); executor.pending.length > 1; await turns())
    while (executor.pending.length > 1) await executor.run(executor.pending[1]);
}

describe('order', () => {
  it.each(permutations([0, 1, 2, 3]))(
    'emits each slice as early as it can when they finish as %i %i %i %i',
    async (...order) => {
      const executor = manualExecutor();
      const seen = watch(range(7).pipe(parallelMap((x) => -x - 1, { executor, range: 2 })));
      const loose = manualExecutor();
      const unordered = watch(range(7).pipe(parallelMap(same, { executor: loose, range: 2, ordered: false })));
      expect(executor.pending).toEqual([0, 1, 2, 3]);
      for (const [step, seqnum] of order.entries()) {
        await executor.run(seqnum);
        await loose.run(seqnum);
        expect(seen.values).toEqual(upTo(Math.min(7, 2 * Math.min(4, ...order.slice(step + 1)))).map((x) => -x - 1));
        expect(unordered.values).toEqual(order.slice(0, step + 1).flatMap((n) => upTo(n === 3 ? 1 : 2, 2 * n)));
      }
      expect([seen.state, unordered.state]).toEqual(['complete', 'complete']);
    },
  );

  it.each(permutations([0, 1, 2, 3]))('weaves interleaved slices that finish as %i %i %i %i', async (...order) => {
    const executor = manualExecutor();
    const seen = watch(range(8).pipe(parallelMap(same, { executor, range: rangeJump({ ways: 2, step: 2 }) })));
    for (const [step, seqnum] of order.entries()) {
      await executor.run(seqnum);
      expect(seen.values).toEqual(upTo([0, 1, 4, 5, 8][Math.min(4, ...order.slice(step + 1))]));
    }
    expect(seen.state).toBe('complete');
  });

  it('loses nothing when the subscriber feeds the source from its handler', async () => {
    for (const executor of [inlineExecutor(), manualExecutor()]) {
      const source = new Subject<number>();
      const values: number[] = [];
      source.pipe(parallelMap((x) => x, { executor, capacity: 3 })).subscribe((x) => {
        values.push(x);
        if (x < 500) for (const child of [2 * x, 2 * x + 1]) source.next(child);
      });
      source.next(1);
      await (executor as Partial<ManualExecutor>).runAll?.();
      expect(values).toEqual(upTo(999, 1));
    }
  });

  it('does not deepen the stack over many slices that finish at once', async () => {
    const executor = inlineExecutor();
    expect(await all(range(100_000).pipe(parallelFlatMap(() => [], { executor, range: 1 })))).toEqual([]);
    const chain = new Subject<number>();
    let last = 0;
    chain.pipe(parallelMap((x) => x + 1, { executor })).subscribe((x) => (last = x) < 50_000 && chain.next(x));
    chain.next(0);
    expect(last).toBe(50_000);
  });

  it('completes at the smallest limits', async () => {
    const options = { executor: inlineExecutor(), capacity: 1, capacityBytes: 1, concurrency: 1 };
    expect(await all(EMPTY.pipe(parallelMap(same, options)))).toEqual([]);
    expect(await all(of(1).pipe(parallelMap(same, options)))).toEqual([1]);
    expect(await all(pull(['ab', 'cd', 'ef']).pipe(parallelMap(same, options)))).toEqual(['ab', 'cd', 'ef']);
  });

  it('sends a lone item at once, however large the slices have grown', async () => {
    const executor = manualExecutor();
    const source = new Subject<number>();
    const seen = watch(source.pipe(parallelMap(same, { executor })));
    upTo(2000).forEach((x) => source.next(x));
    await executor.runAll();
    source.next(2000);
    expect(executor.pending).toHaveLength(1);
    await executor.runAll();
    expect(seen.values).toEqual(upTo(2001));
  });
});

describe('capacity and concurrency', () => {
  it('lets the other slices go on, up to the capacity, while the first is slow', async () => {
    const executor = manualExecutor();
    const probe = endless();
    const seen = watch(probe.source.pipe(parallelMap(same, { executor, concurrency: 3, capacity: 50 })));
    await runAllButFirst(executor);
    expect([probe.read, seen.values, executor.pending]).toEqual([50, [], [0]]);
    await executor.run(0);
    expect(seen.values).toEqual(upTo(50));
    seen.unsubscribe();
  });

  it('closes the source once, and withdraws its slices, on take(3) while the pipe is full', async () => {
    const executor = manualExecutor();
    const probe = endless();
    const seen = watch(probe.source.pipe(parallelMap(same, { executor, concurrency: 3, capacity: 20 }), take(3)));
    await runAllButFirst(executor);
    await executor.run(0);
    await turns();
    expect([seen.values, seen.state, probe.closed, executor.pending]).toEqual([[0, 1, 2], 'complete', 1, []]);
  });

  it.each([
    ['rangeStep', rangeStep(10), 10],
    ['rangeJump', rangeJump({ ways: 2, step: 5 }), 10],
    ['rangeWhen', rangeWhen<string>((item) => item.endsWith('0')), 11],
    ['rangeSize', rangeSize(), 30],
  ])('gives way to one slice or round of %s, and no more', async (_, range, needed) => {
    for (const limit of [{ capacity: 3 }, { capacityBytes: 3 }]) {
      const executor = manualExecutor();
      const items = upTo(30).map((x) => `item ${x}`);
      let read = 0;
      const source = pull(
        (function* () {
          for (const item of items) yield (read++, item);
        })(),
      );
      const seen = watch(
        source.pipe(parallelMap((x) => x, { executor, range, concurrency: 2, overflow: 'error', ...limit })),
      );
      await until(() => read >= needed);
      await turns();
      expect(read).toBe(needed);
      await executor.runAll();
      expect([seen.values, seen.state]).toEqual([items, 'complete']);
    }
  });

  it('bounds the bytes of items', async () => {
    const executor = manualExecutor();
    const probe = endless(kB);
    const seen = watch(probe.source.pipe(parallelMap(() => 0, { executor, concurrency: 2, capacityBytes: 20_000 })));
    await runAllButFirst(executor);
    expect(probe.read).toBe(20);
    seen.unsubscribe();
  });

  it.each([[rangeAuto()], [rangeStep(1)]])('bounds the bytes of results', async (range) => {
    const executor = manualExecutor();
    const task = jest.fn(() => new Uint8Array(1000));
    const seen = watch(
      endless().source.pipe(parallelMap(task, { executor, range, concurrency: 2, capacityBytes: 20_000 })),
    );
    await runAllButFirst(executor);
    expect(task.mock.calls.length).toBeGreaterThanOrEqual(20);
    expect(task.mock.calls.length).toBeLessThanOrEqual(23);
    seen.unsubscribe();
  });

  it('always allows one item for each worker', async () => {
    const executor = manualExecutor();
    const probe = endless(kB);
    const seen = watch(probe.source.pipe(parallelMap(same, { executor, concurrency: 4, capacityBytes: 10 })));
    await until(() => probe.read >= 4);
    await turns();
    expect([executor.pending, probe.read]).toEqual([[0, 1, 2, 3], 4]);
    seen.unsubscribe();
  });

  it('reads big items only to feed a worker, though many more would fit', async () => {
    const executor = manualExecutor();
    const big = new Uint8Array(2 ** 20);
    const probe = endless(() => big);
    const seen = watch(probe.source.pipe(parallelMap(() => 0, { executor, concurrency: 2, capacityBytes: Infinity })));
    for (let step = 0; step < 30; step++) {
      await turns(2);
      expect(probe.read - seen.values.length).toBeLessThanOrEqual(3);
      await executor.run(executor.pending[0]);
    }
    seen.unsubscribe();
  });

  it('does not run further ahead each time that a slow consumer takes a value', async () => {
    const executor = manualExecutor();
    const probe = endless();
    const seen = watch(probe.source.pipe(parallelMap(same, { executor, concurrency: 2, range: 10 })), 0);
    for (let step = 0; step < 60; step++) {
      await executor.runAll();
      seen.allow(1);
    }
    expect(seen.values).toEqual(upTo(60));
    expect(probe.read).toBeLessThanOrEqual(60 + 5 * 10);
    seen.unsubscribe();
  });

  it('runs a slice that was held back once interleaving makes it the next', async () => {
    const executor = manualExecutor();
    const expand = (x: number): number[] => Array(x === 6 ? 20 : 1).fill(x);
    const options = { executor, concurrency: 2, capacity: 8, range: rangeJump({ step: 2 }) };
    const seen = watch(range(8).pipe(parallelFlatMap(expand, options)), 4);
    for (const seqnum of [0, 2, 1]) await executor.run(seqnum);
    seen.allow(Infinity);
    await executor.runAll();
    expect([seen.values, seen.state]).toEqual([upTo(8).flatMap(expand), 'complete']);
  });

  it('keeps within its limits and never stalls, whenever slices finish and the consumer reads', async () => {
    const cases = fc.record({
      cut: fc.constantFrom('auto', 'step', 'jump'),
      size: fc.integer({ min: 1, max: 4 }),
      concurrency: fc.integer({ min: 1, max: 4 }),
      capacity: fc.integer({ min: 1, max: 40 }),
      outputCapacity: fc.integer({ min: 1, max: 30 }),
      fanOut: fc.nat(6),
      moves: fc.infiniteStream(fc.noBias(fc.nat(11))),
    });
    const property = fc.asyncProperty(cases, async ({ cut, size, fanOut, moves, ...limits }) => {
      const executor = manualExecutor();
      const range = { auto: rangeAuto(), step: rangeStep(size), jump: rangeJump({ step: size }) }[cut];
      const expand = (x: number): number[] => upTo(((x * x + fanOut) % (fanOut + 1)) + (x % 2), 100 * x);
      const wanted = upTo(40).flatMap(expand);
      const seen = watch(from(upTo(40)).pipe(parallelFlatMap(expand, { executor, range, ...limits })), 0);
      for (let allowed = 0; seen.state === 'open';) {
        const { pending } = executor;
        const move = moves.next().value as number;
        if (pending.length > limits.concurrency) throw new Error(`${pending.length} slices run at once`);
        if (pending.length === 0 && seen.values.length < allowed)
          throw new Error(`stalled after ${seen.values.length} values`);
        if (pending.length > 0 && move < 9) {
          await executor.run(pending[move % pending.length]);
        } else {
          allowed += move + 1;
          seen.allow(move + 1);
        }
      }
      expect(seen.values).toEqual(wanted);
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.CONTRACT_RUNS ?? 600), endOnFailure: true });
  });
});

describe('overflow', () => {
  const indexed = (item: number, index: number): string => `${index}:${item}`;
  async function overrun(options: object, items = 10): Promise<ReturnType<typeof watch<string>>> {
    const executor = manualExecutor();
    const seen = watch(range(items).pipe(parallelMap(indexed, { executor, concurrency: 2, capacity: 4, ...options })));
    expect(seen.state).toBe('open');
    await executor.runAll();
    return seen;
  }

  it('buffers by default', async () => {
    expect(await overrun({})).toMatchObject({ values: upTo(10).map(indexed), state: 'complete' });
  });

  it("ends on 'error', after the results of the items that fitted", async () => {
    expect(await overrun({ overflow: 'error' })).toMatchObject({
      values: upTo(4).map(indexed),
      error: { code: 'ERR_OVERFLOW' },
    });
    expect((await overrun({ overflow: 'error' }, 4)).state).toBe('complete');
  });

  it('queues exactly bufferLimit items, and then says to use pull', async () => {
    expect((await overrun({ bufferLimit: 6 })).state).toBe('complete');
    const { values, error } = await overrun({ bufferLimit: 5 });
    expect(values).toEqual(upTo(9).map(indexed));
    expect(error).toMatchObject({
      code: 'ERR_OVERFLOW',
      message: expect.stringContaining('pull in place of from, range or generate'),
    });
  });

  it.each([
    ['dropNewest', 4, ['0:0', '1:1', '2:2', '3:3']],
    ['dropOldest', 4, ['0:0', '1:1', '2:8', '3:9']],
    ['dropOldest', 2, ['0:0', '1:1']],
  ])('%s at a capacity of %i drops what it should, and index counts the rest', async (overflow, capacity, values) => {
    const onStats = jest.fn();
    expect(await overrun({ overflow, capacity, onStats })).toMatchObject({ values, state: 'complete' });
    expect(onStats).toHaveBeenLastCalledWith(
      expect.objectContaining({ received: 10, emitted: capacity, dropped: 10 - capacity, held: 0 }),
    );
  });

  it('keeps to capacityBytes under dropOldest when heavy items follow light ones', async () => {
    const executor = manualExecutor();
    const items = [...Array(3000).fill('x'), ...Array(500).fill(kB())] as string[];
    const seen = watch(
      from(items).pipe(
        parallelMap((item) => item.length, { executor, concurrency: 1, capacityBytes: 3000, overflow: 'dropOldest' }),
      ),
    );
    await executor.runAll();
    expect(seen.values.join()).toBe('1,1000,1000,1000');
  });

  it('lets go of the source as soon as it has overflowed', () => {
    const source = new Subject<number>();
    watch(
      concat(source, NEVER).pipe(parallelMap(same, { executor: manualExecutor(), capacity: 1, overflow: 'error' })),
    );
    source.next(0);
    expect(source.observed).toBe(true);
    source.next(1);
    expect(source.observed).toBe(false);
  });
});

it('counts in the last stats what a subscriber took before it left', async () => {
  const onStats = jest.fn();
  await all(pull(upTo(1000)).pipe(parallelMap(same, { executor: inlineExecutor(), range: 1000, onStats }), take(500)));
  expect(onStats).toHaveBeenLastCalledWith(expect.objectContaining({ emitted: 500 }));
});
