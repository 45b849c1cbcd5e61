import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import fc from 'fast-check';
import * as rx from 'rxjs';
import {
  concat,
  concatMap,
  EMPTY,
  finalize,
  from,
  mergeMap,
  NEVER,
  of,
  range,
  Subject,
  take,
  throwError,
  toArray,
  type Observable,
} from 'rxjs';
import { TestScheduler, type RunHelpers } from 'rxjs/testing';
import { orderedMergeMap } from '../../src/operators/ordered-merge-map.js';
import { pull } from '../../src/operators/pull.js';
import { endless, upTo, watch } from '../support/streams.js';
import { afterTicks, settled } from '../support/slices.js';

const marbles = (body: (helpers: RunHelpers) => void): void =>
  new TestScheduler((actual, wanted) => expect(actual).toEqual(wanted)).run(body);
const all = <T>(source: Observable<T>): Promise<T[]> => rx.lastValueFrom(source.pipe(toArray()));

describe('orderedMergeMap', () => {
  it("has concatMap's order at mergeMap's pace", () => {
    marbles(({ cold, expectObservable }) => {
      const inners = { a: cold('-----a|'), b: cold('-b------B|'), c: cold('-c|') };
      const outer = cold('abc|', inners);
      expectObservable(outer.pipe(mergeMap((inner) => inner))).toBe('       --bc-a---B|');
      expectObservable(outer.pipe(concatMap((inner) => inner))).toBe('      -----a-b------B-c|');
      expectObservable(outer.pipe(orderedMergeMap((inner) => inner))).toBe('-----ab--B(c|)');
    });
  });

  it('starts an inner as soon as any other has ended', () => {
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const inners = { a: cold('--------a|'), b: cold('-b|'), c: cold('-c|') };
      expectObservable(cold('abc|', inners).pipe(orderedMergeMap((inner) => inner, 2))).toBe('--------a(bc|)');
      expectSubscriptions(inners.c.subscriptions).toBe('---^-!');
    });
  });

  it('keeps an error for its turn, and at once stops what comes after it', () => {
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const inners = { a: cold('------a|'), b: cold('-b-#'), c: cold('-c------|') };
      const outer = cold('abc--c|', inners);
      expectObservable(outer.pipe(orderedMergeMap((inner) => inner))).toBe('------a(b#)');
      expectSubscriptions(inners.c.subscriptions).toBe('--^-!');
      expectSubscriptions(outer.subscriptions).toBe('^---!');
    });
  });

  it('passes an error of the source on at once, as concatMap does', () => {
    marbles(({ cold, expectObservable }) => {
      const outer = cold('ab--#', { a: cold('-a----A|'), b: cold('b|') });
      expectObservable(outer.pipe(concatMap((inner) => inner))).toBe('      -a--#');
      expectObservable(outer.pipe(orderedMergeMap((inner) => inner))).toBe('-a--#');
    });
  });

  it('gives a slow consumer all that concatMap gives before an error of the source', () => {
    const seen = watch(
      concat(
        range(0, 5),
        throwError(() => 'broken'),
      ).pipe(orderedMergeMap((n) => [n], { capacity: 1 })),
      1,
    );
    upTo(5).forEach(() => seen.demand.set(true));
    expect(seen).toMatchObject({ values: upTo(5), error: 'broken' });
  });

  it('gives what concatMap gives, for any inners, failures, limits and consumer', async () => {
    const kinds = ['sync', 'late', 'pulled', 'promise'] as const;
    const ends = fc.nat(24).map((n) => ['inner error', 'project error'][n] ?? 'complete');
    const plans = fc.array(
      fc.record({ kind: fc.constantFrom(...kinds), count: fc.nat(5), ticks: fc.nat(40), end: ends }),
      { size: 'medium' },
    );
    const small = fc.integer({ min: 1, max: 6 });
    const limits = fc.record({ concurrency: small, capacity: small, capacityBytes: fc.integer({ min: 1, max: 40 }) });
    const property = fc.asyncProperty(
      plans,
      limits,
      fc.boolean(),
      fc.boolean(),
      async (plan, options, pulled, slow) => {
        let running = 0;
        let most = 0;
        const project = ({ kind, count, ticks, end }: (typeof plan)[number], index: number): Observable<string> => {
          if (end === 'project error') throw `project ${index}`;
          const items = upTo(count).map((k) => `${index}.${k}`);
          const late = from(afterTicks(ticks, items));
          const body = {
            sync: () => from(items),
            late: () => late.pipe(rx.mergeAll()),
            pulled: () => pull(items),
            promise: () => late.pipe(rx.map(String)),
          };
          most = Math.max(most, ++running);
          return concat(body[kind](), end === 'complete' ? EMPTY : throwError(() => `inner ${index}`)).pipe(
            finalize(() => running--),
          );
        };
        const wanted = await all(from(plan).pipe(concatMap(project), rx.materialize()));
        most = 0;
        const output = (pulled ? pull(plan) : from(plan)).pipe(orderedMergeMap(project, options), rx.materialize());
        expect(await all(slow ? output.pipe(orderedMergeMap((event) => afterTicks(3, event), 1)) : output)).toEqual(
          wanted,
        );
        expect(most).toBeLessThanOrEqual(options.concurrency);
        expect(running).toBe(0);
      },
    );
    await fc.assert(property, { seed: 32, numRuns: 300 });
  });

  it('takes any ObservableInput, and fails in turn on anything else', async () => {
    async function* generate() {
      yield 'generated';
    }
    const inputs = [Promise.resolve(undefined), [null], generate(), new Set([3]), 42 as any];
    const seen: unknown[] = [];
    await expect(
      from(inputs)
        .pipe(orderedMergeMap((input) => input))
        .forEach((value) => seen.push(value)),
    ).rejects.toThrow(TypeError);
    expect(seen).toEqual([undefined, null, 'generated', 3]);
  });

  it.each([1, 16, Infinity])(
    'runs 100,000 inners that complete at once behind a slow one, at concurrency %d',
    (concurrency) => {
      const gate = new Subject<number>();
      const seen = watch(range(0, 100_001).pipe(orderedMergeMap((n) => (n === 0 ? gate : of(n)), concurrency)));
      gate.complete();
      expect([seen.values.length, seen.values.every((n, k) => n === k + 1), seen.state]).toEqual([
        100_000,
        true,
        'complete',
      ]);
    },
  );

  it('resumes 20,000 paused inners without a deep stack', async () => {
    const output = range(0, 20_000).pipe(
      orderedMergeMap((n) => pull([n, n]), { concurrency: Infinity, capacity: 2 ** 15 }),
    );
    const seen = watch(output, 0);
    await settled(() => 0);
    seen.allow(Infinity);
    await settled(() => seen.values.length);
    expect([seen.values.length, seen.state]).toEqual([40_000, 'complete']);
  });

  it('keeps order when the subscriber feeds the source', () => {
    const source = new Subject<number>();
    const seen = watch(
      source.pipe(orderedMergeMap((n) => [n, -n])),
      Infinity,
      (n) => n > 0 && n < 3 && source.next(n + 1),
    );
    source.next(1);
    expect(seen.values).toEqual([1, -1, 2, -2, 3, -3]);
  });

  it('emits a synchronous inner as it runs, so that take can stop it', () => {
    let read = 0;
    const seen = watch(
      of(0).pipe(
        orderedMergeMap(() => range(0, 1000).pipe(rx.tap(() => read++))),
        take(3),
      ),
    );
    expect([seen.values, read]).toEqual([[0, 1, 2], 3]);
  });

  it('subscribes to 16 inners by default, and leaves them all on unsubscription', () => {
    const inners = upTo(20).map(() => new Subject<number>());
    const seen = watch(from(inners).pipe(orderedMergeMap((inner) => inner)));
    expect(inners.filter((inner) => inner.observed)).toHaveLength(16);
    seen.unsubscribe();
    expect(inners.filter((inner) => inner.observed)).toHaveLength(0);
  });

  it('checks its arguments at the call', () => {
    expect(() => orderedMergeMap('x => x' as any)).toThrow(TypeError);
    expect(() => orderedMergeMap(() => EMPTY, 0)).toThrow(RangeError);
    expect(() => orderedMergeMap(() => EMPTY, { capacity: 1.5 })).toThrow(RangeError);
    expect(() => orderedMergeMap(() => EMPTY, { concurrent: 2 } as any)).toThrow(TypeError);
  });

  it('imports no worker, executor or Node code', async () => {
    const browserTwins: Plugin = {
      name: 'browser-twins',
      setup: (bundler) =>
        bundler.onResolve({ filter: /^\./ }, ({ resolveDir, path }) => {
          const twin = join(resolveDir, path).replace(/\.js$/, '.browser.ts');
          return existsSync(twin) ? { path: twin } : undefined;
        }),
    };
    const { metafile } = await build({
      entryPoints: [require.resolve('../../src/operators/ordered-merge-map.ts')],
      bundle: true,
      write: false,
      metafile: true,
      external: ['rxjs'],
      platform: 'browser',
      plugins: [browserTwins],
    });
    const unwanted = /worker|executor|engine|node_modules|platform\/(?!async-storage\.browser)/;
    expect(Object.keys(metafile.inputs).filter((path) => unwanted.test(path))).toEqual([]);
  });
});

describe('the capacity of orderedMergeMap', () => {
  it.each([
    ['results', (n: number) => of(n), { capacity: 10 }],
    ['inners with no result', () => EMPTY, { capacity: 10 }],
    ['bytes', () => of('x'.repeat(10)), { capacityBytes: 100 }],
  ])('pauses a pulled source when %s fill it behind a slow first inner', async (_, inner, limit) => {
    const source = endless();
    const project = (n: number): Observable<unknown> => (n === 0 ? NEVER : inner(n));
    const seen = watch(pull(source).pipe(orderedMergeMap(project, { ...limit, concurrency: 2, overflow: 'error' })));
    await settled(() => source.read);
    // The first, ten that are done, and one that waits for its start.
    expect([source.read, source.closed, seen.error]).toEqual([12, 0, undefined]);
    seen.unsubscribe();
    expect(source.closed).toBe(1);
  });

  it('pauses pulled inners, but leaves the oldest to the consumer', async () => {
    const sources = upTo(4).map(() => endless());
    const read = (): number[] => [sources[0].read, sources[1].read + sources[2].read + sources[3].read];
    const output = from(sources).pipe(orderedMergeMap((source) => pull(source), { capacity: 10, overflow: 'error' }));
    const seen = watch(output, Infinity, (n, { demand }) => n % 50 === 49 && demand.set(false));
    for (const taken of [50, 100, 150]) {
      await settled(() => read()[0] + read()[1]);
      expect(read()).toEqual([taken, 10]);
      seen.demand.set(true);
    }
    seen.unsubscribe();
    expect(sources.map((source) => source.closed)).toEqual([1, 1, 1, 1]);
  });

  it('does not pause a source whose items its inners need', async () => {
    const gather = (capacity: number) =>
      orderedMergeMap((part: Observable<number>) => part.pipe(toArray()), { concurrency: 1, capacity });
    expect(await all(pull(upTo(5)).pipe(rx.windowCount(2), gather(1)))).toEqual([[0, 1], [2, 3], [4]]);
    const groups = pull(upTo(6)).pipe(rx.groupBy((n) => n % 2));
    expect(await all(groups.pipe(gather(1)))).toEqual(
      await all(groups.pipe(concatMap((group) => group.pipe(toArray())))),
    );
    expect(await all(groups.pipe(orderedMergeMap((group) => group, { capacity: 1 })))).toEqual([0, 2, 4, 1, 3, 5]);
  });

  it.each([
    [{ overflow: 'buffer' }, [0, 1, 2, 3, 4, 5], undefined],
    [{ overflow: 'buffer', bufferLimit: 1 }, [0, 1, 2, 3], 'ERR_OVERFLOW'],
    [{ overflow: 'error' }, [0, 1, 2], 'ERR_OVERFLOW'],
    [{ overflow: 'dropNewest' }, [0, 1, 2], undefined],
    [{ overflow: 'dropOldest' }, [0, 4, 5], undefined],
  ] as const)('applies %j to a source that cannot be paused', (policy, kept, code) => {
    const gate = new Subject<never>();
    const seen = watch(
      range(0, 6).pipe(
        orderedMergeMap((n, index) => concat(gate, of([n, index])), { ...policy, concurrency: 1, capacity: 2 }),
      ),
    );
    gate.complete();
    expect([seen.values, seen.error?.code, seen.state]).toEqual([
      kept.map((n, index) => [n, index]),
      code,
      code ? 'error' : 'complete',
    ]);
  });

  it.each([
    [{ overflow: 'error' }, 2, 'ERR_OVERFLOW'],
    [{ bufferLimit: 3 }, 5, 'ERR_OVERFLOW'],
    [{ overflow: 'dropNewest' }, 9, undefined],
  ] as const)('applies %j to an inner that cannot be paused', (policy, count, code) => {
    const gate = new Subject<number>();
    const seen = watch(of(gate, range(0, 9)).pipe(orderedMergeMap((inner) => inner, { ...policy, capacity: 2 })));
    gate.complete();
    expect([seen.values, seen.error?.code]).toEqual([upTo(count), code]);
  });
});
