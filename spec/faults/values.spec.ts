import { of } from 'rxjs';
import { parallelMap, pull, threadPool, workerModule } from '../../src/index.js';
import { fileOf } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

const echo = <T>(items: T[]) =>
  outcomeOf(pull(items).pipe(parallelMap((item) => item, { executor, range: items.length })));

it('keeps a Buffer a Buffer, alone or inside an object, both ways', async () => {
  const items = [Buffer.from('alone'), { inner: [Buffer.from('inside')] }];
  const task = (item: any) => ({ item, wasBuffer: Buffer.isBuffer(item.inner?.[0] ?? item) });
  const { values } = await outcomeOf(pull(items).pipe(parallelMap(task, { executor })));
  expect(values).toStrictEqual(items.map((item) => ({ item, wasBuffer: true })));
  expect([values[0].item, values[1].item.inner[0]].map(Buffer.isBuffer)).toEqual([true, true]);
});

it('copies only the bytes of small views, and leaves the originals usable', async () => {
  const large = new Uint8Array(100_000_000).fill(7, 0, 1000);
  const views = [
    ...upTo(10).map((k) => large.subarray(k * 100, k * 100 + 100)),
    Buffer.from('pooled'),
    new Uint8Array([1, 2]),
  ];
  const task = (view: Uint8Array) => ({ sent: view.buffer.byteLength, bytes: [...view] });
  const { values } = await outcomeOf(pull(views).pipe(parallelMap(task, { executor, range: views.length })));
  expect(values.map(({ bytes }) => bytes)).toEqual(views.map((view) => [...view]));
  expect(Math.max(...values.map(({ sent }) => sent))).toBeLessThan(2000);
  expect([large.length, views[10].toString(), views[11].length]).toEqual([100_000_000, 'pooled', 2]);
});

it("leaves a result's buffer usable in its worker", async () => {
  const task = (_x: number, _index: number, kept: Uint8Array): Uint8Array => kept;
  const { values } = await outcomeOf(
    pull(upTo(6)).pipe(parallelMap(task, { executor, range: 1, context: Uint8Array.of(1, 2) })),
  );
  expect(values).toStrictEqual(upTo(6).map(() => Uint8Array.of(1, 2)));
});

class Circle {
  radius = 1;
  get area(): number {
    return Math.PI * this.radius ** 2;
  }
}

it('refuses a URL by name', async () => {
  const { values, error } = await echo([1, new URL('https://example.com/')]);
  expect(values).toEqual([1]);
  expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 1, message: expect.stringContaining('URL') });
});

it('refuses an instance by name where the task is a module task', async () => {
  const work: any = workerModule(fileOf('work.mjs', 'export default (item) => item;'));
  const { error } = await outcomeOf(of({ shape: new Circle() }).pipe(parallelMap(work.default, { executor })));
  expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', message: expect.stringContaining('Circle') });
});

it('refuses a result that would lose its methods', async () => {
  const { error } = await outcomeOf(
    of('https://example.com/').pipe(parallelMap((href) => new URL(href), { executor })),
  );
  expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 0, message: expect.stringContaining('URL') });
});

it('refuses nesting that is too deep, without a crash', async () => {
  const { error } = await echo([upTo(100_000).reduce((next) => ({ next }), {})]);
  expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', itemIndex: 0, message: expect.stringContaining('deep') });
});

it("gives results of jest's realm", async () => {
  const items = [
    { a: [1, { b: 2 }] },
    [1],
    new Map([[1, new Set([2])]]),
    new Date(5),
    /x/g,
    Float32Array.of(1),
    new ArrayBuffer(2),
    new TypeError('t'),
  ];
  const { values } = await echo(items);
  expect(values).toStrictEqual(items);
  values.forEach((value, k) => expect(value).toBeInstanceOf(items[k].constructor));
  const records = upTo(50).map((id) => ({ id, tags: ['a'], at: new Date(id) }));
  expect((await echo(records)).values).toStrictEqual(records);
});

it('emits undefined, null and errors as values', async () => {
  const items = [undefined, null, new Error('a value'), -0, NaN];
  expect(await echo(items)).toStrictEqual({ values: items });
});
