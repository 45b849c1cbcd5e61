import type { Page } from 'playwright-core';
import { useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;
/** Lets the page have the pool's file. */
declare const release: () => Promise<void>;

const open = useBrowser();
const POOL_FILE = /pool-and-engine/;
const upTo = (length: number): number[] => Array.from({ length }, (_, index) => index);

/** A page on which the pool's file does not arrive until `release` is called. */
async function openWithPoolHeld(url: string): ReturnType<typeof open> {
  const tab = await open(url);
  const released = new Promise((resolve) => void tab.page.exposeFunction('release', () => resolve(undefined)));
  await tab.page.route(POOL_FILE, (route) => released.then(() => route.continue()));
  await tab.page.waitForFunction('globalThis.release');
  return tab;
}

// The build that loads nothing is here to show that each expected value is what a stream gives anyway.
describe.each(['browser', 'split'] as const)("a page's first stream, in the %s build", (variant) => {
  const site = useSite({}, {}, variant);

  async function run<T>(program: () => Promise<T>): Promise<T> {
    const { page, complaints } = await openWithPoolHeld(site.url);
    const result = await page.evaluate(program);
    expect(complaints).toEqual([]);
    return result;
  }

  it('has the context as it was at the subscription, and every item of a hot source', async () => {
    const ending = await run(async () => {
      const context = { factor: 2 };
      const items = new kit.rx.Subject<number>();
      const ending = kit.ending(items.pipe(kit.parallelMap((x, _, { factor }) => x * factor, { context })));
      context.factor = 10;
      for (let x = 0; x < 5; x++) items.next(x);
      await release();
      for (let x = 5; x < 10; x++) items.next(x);
      items.complete();
      return ending;
    });
    expect(ending).toEqual({ values: upTo(10).map((x) => 2 * x) });
  });

  it('refuses a context that cannot be sent, at once', async () => {
    const ending = await run(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap((x) => x, { context: () => 1 }))));
    expect(ending.error?.code).toBe('ERR_NOT_CLONEABLE');
  });

  it("gives the results before a source's error, and completes an empty stream", async () => {
    const endings = await run(async () => {
      const { concat, of, throwError, EMPTY } = kit.rx;
      const failing = concat(
        of(1, 2),
        throwError(() => new Error('gone')),
      );
      const endings = [failing, EMPTY].map((source) => kit.ending(source.pipe(kit.parallelMap((x) => -x))));
      await release();
      return Promise.all(endings);
    });
    expect(endings).toEqual([{ values: [-1, -2], error: { message: 'gone' } }, { values: [] }]);
  });

  it('keeps to its capacity, which gives way to one whole slice', async () => {
    const endings = await run(async () => {
      const endings = [
        { overflow: 'dropNewest' as const },
        { overflow: 'error' as const },
        { overflow: 'error' as const, range: 20 },
        { overflow: 'error' as const, range: kit.rangeSize({ size: 20 }) },
      ].map((options) => kit.ending(kit.rx.range(0, 20).pipe(kit.parallelMap((x) => x, { capacity: 4, ...options }))));
      await release();
      return Promise.all(endings);
    });
    expect(endings).toEqual([
      { values: upTo(4) },
      { values: upTo(4), error: expect.objectContaining({ code: 'ERR_OVERFLOW' }) },
      { values: upTo(20) },
      { values: upTo(20) },
    ]);
  });

  it.each([1, 2])('keeps each filling of %i large buffers that the source emits again', async (count) => {
    const { page } = await openWithPoolHeld(site.url);
    const ending = await page.evaluate(async (count) => {
      const buffers = Array.from({ length: count }, () => new Float32Array(500_000));
      const frames = new kit.rx.Subject<Float32Array>();
      const ending = kit.ending(frames.pipe(kit.parallelMap((frame) => frame[0], { concurrency: 4 })));
      for (let frame = 0; frame < 4; frame++) {
        frames.next(buffers[frame % count].fill(frame));
        await Promise.resolve();
      }
      frames.complete();
      await release();
      return ending;
    }, count);
    expect(ending).toEqual({ values: upTo(4) });
  });

  it('has its first items as they were, though they are changed or closed right after', async () => {
    const ending = await run(async () => {
      const box = { width: 1 };
      const bitmap = await createImageBitmap(new ImageData(2, 2));
      const widths = kit.parallelMap(({ width }: { width: number }) => width, { concurrency: 2 });
      const ending = kit.ending(kit.rx.of(box, bitmap).pipe(widths));
      box.width = 10;
      bitmap.close();
      await release();
      return ending;
    });
    expect(ending).toEqual({ values: [1, 2] });
  });

  it('gives recover and a filter the items themselves', async () => {
    const places = await run(async () => {
      const items = [new Uint8Array(1), new Uint8Array(100_000), new Uint8Array(2_000_000)];
      const fail = (): never => {
        throw new Error('refused');
      };
      const kept = kit.ending(kit.rx.from(items).pipe(kit.parallelFilter(() => true)));
      const recovered = kit.ending(kit.rx.from(items).pipe(kit.parallelMap(fail, { recover: (_, item) => [item] })));
      await release();
      return (await Promise.all([kept, recovered])).map(({ values }) => values.map((item) => items.indexOf(item)));
    });
    expect(places).toEqual([upTo(3), upTo(3)]);
  });

  it('copies at most two of many large items as they arrive', async () => {
    const { copies, values } = await run(async () => {
      const clone = structuredClone;
      let copies = 0;
      const frames = new kit.rx.Subject<Float32Array>();
      const ending = kit.ending(frames.pipe(kit.parallelMap((frame) => frame[0])));
      globalThis.structuredClone = (value) => (copies++, clone(value));
      for (let frame = 0; frame < 16; frame++) frames.next(new Float32Array(500_000).fill(frame));
      globalThis.structuredClone = clone;
      frames.complete();
      await release();
      return { copies, ...(await ending) };
    });
    expect(values).toEqual(upTo(16));
    expect(copies).toBeLessThanOrEqual(2);
  });

  it('cuts a file so that one block makes its first job', async () => {
    const { blocks, values } = await run(async () => {
      const { postMessage } = Worker.prototype;
      let blocks: number | undefined;
      Worker.prototype.postMessage = function (this: Worker, message: any, transfer: any) {
        blocks ??= message[2].count;
        postMessage.call(this, message, transfer);
      };
      const lines = kit.pullLines(new Blob(['line\n'.repeat(400_000)]), { onProgress: () => void release() });
      const { values } = await kit.ending(
        lines.pipe(
          kit.parallelMap((line) => line.length),
          kit.rx.count(),
        ),
      );
      return { blocks, values };
    });
    expect({ blocks, values }).toEqual({ blocks: 1, values: [400_000] });
  });

  it('ends with its executor, and reports its last statistics', async () => {
    const { code, stats } = await run(async () => {
      const executor = kit.threadPool();
      let stats: unknown;
      const onStats = (latest: unknown): void => void (stats = latest);
      const ending = kit.ending(kit.rx.of(1, 2, 3).pipe(kit.parallelMap((x) => x, { executor, onStats })));
      await executor.close();
      await release();
      return { code: (await ending).error?.code, stats };
    });
    expect(code).toBe('ERR_CLOSED');
    expect(stats).toMatchObject({ received: 3, emitted: 0, dropped: 0, held: 3 });
  });

  it('is followed by one that works, if it is dropped at once', async () => {
    const ending = await run(async () => {
      const { double } = kit.served();
      const ending = kit.ending(
        kit.rx.of(1, 2).pipe(kit.rx.switchMap((x) => kit.rx.of(x).pipe(kit.parallelMap(double)))),
      );
      await release();
      return ending;
    });
    expect(ending).toEqual({ values: [4] });
  });
});

describe('the split build', () => {
  const site = useSite({}, {}, 'split');
  const filesOf = (page: Page): Promise<string> =>
    page.evaluate(() => String(performance.getEntriesByType('resource').map(({ name }) => name)));

  it('loads the pool with the first stream, and the embedded worker with the first inline task', async () => {
    const { page } = await open(site.url);
    expect(await filesOf(page)).not.toMatch(/pool-and-engine|embedded-workers/);
    await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap(kit.served().double))));
    expect(await filesOf(page)).toMatch(POOL_FILE);
    expect(await filesOf(page)).not.toMatch(/embedded-workers/);
    await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap((x) => x))));
    expect(await filesOf(page)).toMatch(/embedded-workers/);
  });

  it('does not make a later pool wait', async () => {
    const { page } = await open(site.url);
    const ending = await page.evaluate(async () => {
      await kit.ending(kit.upTo(1).pipe(kit.parallelMap((x) => x)));
      const options = { executor: kit.threadPool({ threads: 1 }), capacity: 2, overflow: 'dropOldest' as const };
      return kit.ending(kit.rx.range(0, 10).pipe(kit.parallelMap((x) => x, options)));
    });
    // The first item was sent at once, so it was not among those that could be dropped.
    expect(ending).toEqual({ values: [0, 9] });
  });

  it('reads one slice of a pulled source while it waits', async () => {
    const { page } = await openWithPoolHeld(site.url);
    const read = await page.evaluate(async () => {
      let read = 0;
      await new Promise((onStats) => {
        const counted = kit.upTo(1e5).pipe(kit.rx.tap(() => read++));
        counted.pipe(kit.parallelMap((x) => x, { range: 10, onStats })).subscribe();
      });
      return read;
    });
    expect(read).toBe(10);
  });

  it('starts a worker while it waits, and uses that one without repeating its messages', async () => {
    const { page } = await openWithPoolHeld(site.url);
    const seen = await page.evaluate(async () => {
      const seen = { workers: 0, greetings: 0 };
      const work = kit.workerModule<{ double(x: number): number }>(() => {
        const worker = new Worker('odd.worker.js?chatty', { type: 'module' });
        seen.workers++;
        worker.onmessage = ({ data }) => {
          if (data === 'hello') seen.greetings++;
          if (data?.[0] === 'rxjs-parallel') void release();
        };
        return worker;
      });
      return Object.assign(seen, await kit.ending(kit.rx.of(4).pipe(kit.parallelMap(work.double))));
    });
    expect(seen).toEqual({ workers: 1, greetings: 1, values: [8] });
  });

  it('tells of a worker that failed while it waited', async () => {
    const { page, complaints } = await openWithPoolHeld(site.url);
    const ending = await page.evaluate(() => {
      const work = kit.workerModule<{ double(x: number): number }>(() =>
        Object.assign(new Worker('odd.worker.js?throws', { type: 'module' }), { onerror: () => void release() }),
      );
      return kit.ending(kit.rx.of(4).pipe(kit.parallelMap(work.double)));
    });
    expect(ending.error).toMatchObject({ code: 'ERR_TASK_LOAD', message: expect.stringMatching(/no licence key/) });
    expect(complaints.filter((text) => text.includes('rxjs-parallel'))).toEqual([]);
  });

  it('stops the worker of a stream that ends while it waits', async () => {
    const { page } = await openWithPoolHeld(site.url);
    const started = page.waitForEvent('worker');
    const subscription = await page.evaluateHandle(() =>
      kit.rx.of(1).pipe(kit.parallelMap(kit.served().double)).subscribe(),
    );
    const closed = (await started).waitForEvent('close');
    await subscription.evaluate((each) => each.unsubscribe());
    await closed;
    expect(page.workers()).toEqual([]);
  });

  it('warns once it has waited for 10 s', async () => {
    const { page, complaints } = await openWithPoolHeld(site.url);
    await page.clock.install();
    await page.evaluate(
      () =>
        void kit
          .upTo(3)
          .pipe(kit.parallelMap((x) => x))
          .subscribe(),
    );
    const warned = page.waitForEvent('console');
    await page.clock.fastForward(10_000);
    await warned;
    expect(complaints).toEqual([expect.stringMatching(/waited 10 s for a file of the build/)]);
  });

  it.each([POOL_FILE, /embedded-workers/])('names %s if that is not served, and the remedy', async (file) => {
    const { page } = await open(site.url);
    await page.route(file, (route) => route.fulfill({ status: 404 }));
    const { values, error } = await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap((x) => x))));
    expect([values, error?.code]).toEqual([[], 'ERR_TASK_LOAD']);
    expect(error?.message).toMatch(new RegExp(`${file.source}.*every file of the build is served`));
  });
});
