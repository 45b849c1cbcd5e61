import { ISOLATED, useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;

const open = useBrowser();
const upTo = (length: number): number[] => Array.from({ length }, (_, index) => index);

describe.each([
  ['with shared memory', ISOLATED],
  ['without shared memory', {}],
])('faults %s', (_, headers) => {
  const site = useSite(headers);

  it.each([
    ['close', /called close\(\)/],
    ['timer', /uncaught error \(boom\)/],
    ['rejection', /uncaught error \(boom\)/],
  ])('charges a death by %s to its item, and the pool goes on', async (how, reason) => {
    const { page, complaints } = await open(site.url);
    const [died, after] = await page.evaluate(async (context) => {
      const task = (x: number, _: number, how: string): unknown => {
        if (x !== 500) return x;
        if (how === 'close') self.close();
        if (how === 'rejection') void Promise.reject(new Error('boom'));
        else
          setTimeout(() => {
            throw new Error('boom');
          });
        return new Promise(() => undefined);
      };
      const run = (count: number) => kit.ending(kit.upTo(count).pipe(kit.parallelMap(task, { context, range: 300 })));
      return [await run(1000), await run(10)];
    }, how);
    expect(died).toEqual({
      values: upTo(500),
      error: { code: 'ERR_WORKER_DIED', itemIndex: 500, message: expect.stringMatching(reason) },
    });
    expect(after).toEqual({ values: upTo(10) });
    expect(complaints).toEqual([]);
  });

  it.each(['loops', 'waits'])('times out the one item that %s for ever, and spares another stream', async (how) => {
    const { page } = await open(site.url);
    const [stalled, other] = await page.evaluate((context) => {
      const executor = kit.threadPool({ threads: 1 });
      const task = (x: number, _: number, how: string): unknown => {
        while (x === 70 && how === 'loops');
        return x === 70 ? new Promise(() => undefined) : x;
      };
      const recover = (error: any): string[] => [error.code];
      return Promise.all([
        kit.ending(kit.upTo(100).pipe(kit.parallelMap(task, { executor, context, timeout: 500, range: 50, recover }))),
        kit.ending(
          kit
            .upTo(100)
            .pipe(kit.parallelMap((x) => new Promise((resolve) => setTimeout(resolve, 1, x)), { executor, range: 50 })),
        ),
      ]);
    }, how);
    expect(stalled).toEqual({ values: upTo(100).map((x) => (x === 70 ? 'ERR_TIMEOUT' : x)) });
    expect(other).toEqual({ values: upTo(100) });
  });

  it('does not charge an item for the time that the page is busy', async () => {
    const { page } = await open(site.url);
    const ending = await page.evaluate(() => {
      const task = (x: number): number => {
        for (const end = performance.now() + 20; performance.now() < end;);
        return x;
      };
      const stall = (): void => {
        for (const end = performance.now() + 700; performance.now() < end;);
      };
      const stalls = kit.rx.tap((x) => (x as number) % 50 === 0 && setTimeout(stall, 30));
      return kit.ending(kit.upTo(200).pipe(kit.parallelMap(task, { timeout: 500, range: 50, concurrency: 1 }), stalls));
    });
    expect(ending).toEqual({ values: upTo(200) });
  });

  it('stops a long slice on unsubscribe, and keeps its worker', async () => {
    const { page } = await open(site.url);
    const counts = await page.evaluate(async () => {
      const executor = kit.threadPool({ threads: 1 });
      const channel = new BroadcastChannel('began');
      const task = (x: number): void => {
        if (x === 0) new BroadcastChannel('began').postMessage(0);
        Object.assign(self, { reached: x });
        for (const end = performance.now() + 2; performance.now() < end;);
      };
      const long = kit.upTo(30_000).pipe(kit.parallelMap(task, { executor, range: 30_000 }));
      await kit.ending(long.pipe(kit.rx.takeUntil(kit.rx.fromEvent(channel, 'message'))));
      const reached = () =>
        kit.rx.firstValueFrom(kit.upTo(1).pipe(kit.parallelMap(() => (self as any).reached as number, { executor })));
      return [await reached(), await reached(), await reached()];
    });
    expect(counts[1]).toBeLessThan(29_999);
    expect(counts[2]).toBe(counts[1]);
  });

  it('reclaims the worker of an endless task on unsubscribe, for a stream that awaits there', async () => {
    const { page } = await open(site.url);
    const ending = await page.evaluate(() => {
      const executor = kit.threadPool({ threads: 1 });
      const endless = (): void => {
        new BroadcastChannel('began').postMessage(0);
        for (;;);
      };
      const waiting = kit
        .upTo(20)
        .pipe(kit.parallelMap((x) => new Promise((resolve) => setTimeout(resolve, 10, x)), { executor, range: 20 }));
      const result = kit.ending(waiting);
      const began = kit.rx.fromEvent(new BroadcastChannel('began'), 'message');
      kit.upTo(1).pipe(kit.parallelMap(endless, { executor }), kit.rx.takeUntil(began)).subscribe();
      return result;
    });
    expect(ending).toEqual({ values: upTo(20) });
  });

  it('ends streams with ERR_CLOSED, and every worker, when the executor closes', async () => {
    const { page } = await open(site.url);
    const codes = await page.evaluate(async () => {
      const executor = kit.threadPool({ threads: 2 });
      const streams = [kit.served().double, kit.imported().double].map((task) =>
        kit.rx.concat(kit.upTo(5), kit.rx.NEVER).pipe(kit.parallelMap(task, { executor }), kit.rx.share()),
      );
      const endings = Promise.all(streams.map(kit.ending));
      await kit.rx.firstValueFrom(kit.rx.zip(streams));
      await executor.close();
      return (await endings).map(({ error }) => error?.code);
    });
    expect(codes).toEqual(['ERR_CLOSED', 'ERR_CLOSED']);
    while (page.workers().length > 0) await page.waitForTimeout(20);
  });
});

describe('values and errors', () => {
  const site = useSite();

  it('names a captured variable, and a class that cannot cross', async () => {
    const { page } = await open(site.url);
    const [captured, refused] = await page.evaluate(() => {
      const factor = Math.random();
      return Promise.all([
        kit.ending(kit.upTo(3).pipe(kit.parallelMap((x) => x * factor))),
        kit.ending(kit.rx.of<unknown[]>(1, document.body).pipe(kit.parallelMap((x) => x))),
      ]);
    });
    expect(captured.error).toMatchObject({
      code: 'ERR_NOT_SELF_CONTAINED',
      message: expect.stringContaining('"factor"'),
    });
    expect(refused).toMatchObject({
      values: [1],
      error: { code: 'ERR_NOT_CLONEABLE', message: expect.stringContaining('HTMLBodyElement') },
    });
  });

  it("carries a browser's own cloneable values both ways", async () => {
    const { page } = await open(site.url);
    const seen = await page.evaluate(async () => {
      const items = [
        new Blob(['ab']),
        new File(['c'], 'c.txt'),
        new ImageData(2, 3),
        await createImageBitmap(new ImageData(4, 5)),
      ];
      const { values, error } = await kit.ending(kit.pull(items).pipe(kit.parallelMap((x) => x)));
      return error ?? values.map((value: any) => [value.constructor.name, value.size ?? value.height]);
    });
    expect(seen).toEqual([
      ['Blob', 2],
      ['File', 1],
      ['ImageData', 3],
      ['ImageBitmap', 5],
    ]);
  });
});
