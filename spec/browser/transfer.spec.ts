import { ISOLATED, useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;

const open = useBrowser();

describe.each([
  ['with shared memory', ISOLATED],
  ['without it', {}],
])('transfer, %s', (_, headers) => {
  const site = useSite(headers);

  it.each([true, false])('as %s, takes a 4K ImageData to a worker and back', async (transfer) => {
    const { page, complaints } = await open(site.url);
    const outcome = await page.evaluate(async (transfer) => {
      const image = new ImageData(3840, 2160, { colorSpace: 'display-p3' });
      image.data[5] = 7;
      const executor = kit.threadPool({ threads: 1 });
      const brighten = (tile: ImageData) => (tile.data[5]++, ((globalThis as any).kept = tile));
      const { values } = await kit.ending(kit.rx.of(image).pipe(kit.parallelMap(brighten, { transfer, executor })));
      const inWorker = await kit.ending(
        kit.rx.of(0).pipe(kit.parallelMap(() => (globalThis as any).kept.data.length, { executor })),
      );
      const [{ width, height, colorSpace, data }] = values;
      return [
        values[0] instanceof ImageData,
        width,
        height,
        colorSpace,
        data[5],
        image.data.length,
        ...inWorker.values,
      ];
    }, transfer);
    const left = transfer ? 0 : 3840 * 2160 * 4;
    expect(outcome).toEqual([true, 3840, 2160, 'display-p3', 8, left, left]);
    expect(complaints).toEqual([]);
  });

  it('moves an OffscreenCanvas and an ImageBitmap', async () => {
    const { page } = await open(site.url);
    const outcome = await page.evaluate(async () => {
      const paint = ({ canvas }: { canvas: OffscreenCanvas }) => (
        canvas.getContext('2d')!.fillRect(0, 0, 1, 1),
        canvas.transferToImageBitmap()
      );
      const canvas = new OffscreenCanvas(3, 2);
      const { values } = await kit.ending(kit.rx.of({ canvas }).pipe(kit.parallelMap(paint, { transfer: true })));
      const drawnOn = (each: OffscreenCanvas) => (each.getContext('2d'), each);
      const refused = await kit.ending(
        kit.rx.of(new OffscreenCanvas(1, 1)).pipe(kit.parallelMap(drawnOn, { transfer: true })),
      );
      return [canvas.width, values[0] instanceof ImageBitmap, values[0].width, refused.error];
    });
    const error = { code: 'ERR_NOT_CLONEABLE', message: expect.stringMatching(/cannot be moved.*context/) };
    expect(outcome).toEqual([0, true, 3, expect.objectContaining(error)]);
  });

  it('does not run an item again whose worker has died', async () => {
    const { page } = await open(site.url);
    const { values } = await page.evaluate(() => {
      const items = [0, 1, 2, 3].map((k) => Uint8Array.of(k));
      const options = { transfer: true, recover: (error: any) => [error.code] };
      return kit.ending(kit.pull(items).pipe(kit.parallelMap(([k]) => (k === 1 ? self.close() : k), options)));
    });
    expect(values).toEqual([0, 'ERR_WORKER_DIED', 2, 3]);
  });
});
