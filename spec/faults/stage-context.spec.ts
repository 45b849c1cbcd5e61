import { AsyncLocalStorage } from 'node:async_hooks';
import { Subject, tap, type Observable } from 'rxjs';
import {
  chopBy,
  CircularPipe,
  orderedMerge,
  orderedMergeMap,
  pull,
  pullZip,
  rangeStep,
  rangeWhen,
  toAsyncIterable,
} from '../../src/index.js';
import { naturals, until, watch } from '../support/streams.js';

const storage = new AsyncLocalStorage<string>();
const inOwn = <T>(work: () => T): T => storage.run('own', work);
const inOther = <T>(work: () => T): T => storage.run('other', work);

/** The store at each call out. */
let stores: unknown[];
beforeEach(() => void (stores = []));
const note = <T>(value?: T): T => (stores.push(storage.getStore()), value as T);
const noting = <T>(source: Observable<T>) => source.pipe(tap({ next: note, error: note, complete: note }));
const subscribeInOwn = (source: Observable<unknown>) => inOwn(() => noting(source).subscribe({ error() {} }));

async function expectOwnContext(calls: number): Promise<void> {
  await until(() => stores.length >= calls);
  expect(stores).toEqual(new Array(calls).fill('own'));
}

const sliceOf = (seqnum: number) => ({ seqnum, start: seqnum, stride: 1, count: 1, items: [seqnum] });

describe.each(['complete', 'error'] as const)('fed by a shared Subject, up to its %s,', (end) => {
  it.each<[string, any, unknown[], number]>([
    ['chopBy', chopBy(2), [1, 2, 3], 3],
    ['chopBy with a predicate', chopBy(rangeWhen(() => note(true))), [1, 2], 4],
    ['orderedMerge', orderedMerge(), [sliceOf(1), sliceOf(0)], 3],
    ['orderedMergeMap', orderedMergeMap((item) => note([item])), [1, 2], 5],
  ])('%s calls out in its own context', async (_, operator, items, calls) => {
    const subject = new Subject();
    subscribeInOwn(subject.pipe(operator));
    inOther(() => {
      for (const item of items) subject.next(item);
      subject[end](new Error('the end'));
    });
    await expectOwnContext(calls);
  });
});

it('orderedMergeMap emits, and starts the next inner, in its own context when an inner is shared', async () => {
  const shared = new Subject<number>();
  subscribeInOwn(pull([0, 1]).pipe(orderedMergeMap((index) => note(index === 0 ? shared : [1]), 1)));
  await until(() => shared.observed);
  inOther(() => (shared.next(0), shared.complete()));
  await expectOwnContext(5);
});

it.each<[string, any, unknown]>([
  ['maxWaitMs', chopBy(rangeStep(5, { maxWaitMs: 1 })), 1],
  ['gapTimeout', orderedMerge({ gapTimeout: 1 }), sliceOf(1)],
])('the timer of %s calls out in the context of its stage', async (_, operator, item) => {
  const subject = new Subject();
  subscribeInOwn(subject.pipe(operator));
  inOther(() => subject.next(item));
  await expectOwnContext(1);
});

it.each<[string, Observable<unknown>]>([
  ['pull', pull(naturals)],
  ['pullZip', pullZip(naturals, naturals)],
  ['chopBy', pull(naturals).pipe(chopBy(2))],
  ['orderedMerge', pull(naturals).pipe(chopBy(2), orderedMerge())],
  ['orderedMergeMap', pull([1]).pipe(orderedMergeMap(() => pull(naturals)))],
])('%s stays in its own context when demand returns in another', async (_, source) => {
  const stage = await inOwn(() => watch(noting(source), 0)).settled();
  expect(stage.values).toEqual([]);
  inOther(() => stage.allow(3));
  await expectOwnContext(3);
});

it('pull reads and closes its source in its own context', async () => {
  const source = {
    [Symbol.asyncIterator]: () => ({ next: () => note(new Promise<never>(() => {})), return: () => note<any>({}) }),
  };
  const subscription = subscribeInOwn(pull(source));
  await until(() => stores.length > 0);
  inOther(() => subscription.unsubscribe());
  await expectOwnContext(2);
});

it("a CircularPipe's readers and writers each keep their own context", async () => {
  const pipe = new CircularPipe<number>(1);
  subscribeInOwn(pull(pipe));
  const writerStores: unknown[] = [];
  function* items() {
    for (let item = 0; item < 4; item++) yield writerStores.push(storage.getStore());
  }
  await inOther(() => pipe.append(items()));
  inOther(() => pipe.close());
  await expectOwnContext(5);
  expect(writerStores).toEqual(new Array(4).fill('other'));
});

it('a loop over toAsyncIterable keeps its own context', async () => {
  const subject = new Subject<number>();
  void inOwn(async () => {
    for await (const item of toAsyncIterable(subject)) note(item);
    note();
  });
  inOther(() => (subject.next(1), subject.next(2), subject.complete()));
  await expectOwnContext(3);
});
