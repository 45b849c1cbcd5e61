import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { useBrowser, type Site } from './browser.js';
import { startServer } from './processes.js';

jest.setTimeout(300_000);

const open = useBrowser();
let site: Site;

beforeAll(async () => {
  site = await startServer((port) => `PORT=${port} node out/examples/demo/serve.mjs`, join(__dirname, '../..'));
});
afterAll(() => site?.close());

/** A digest of the picture, once it is whole. */
async function finished(page: Page): Promise<string> {
  expect(await page.locator('#status', { hasText: /^(?!rendering)./ }).innerText()).toBe('done');
  const image = await page.locator('#picture').evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  expect(image.length).toBeGreaterThan(100_000);
  return createHash('sha1').update(image).digest('hex');
}

it('draws the same picture with every range as with map, and shows its slices', async () => {
  const { page, complaints } = await open(site.url);
  const picture = await finished(page);
  const threads = await page.evaluate(() => navigator.hardwareConcurrency);
  expect(await page.innerText('#elapsed')).toMatch(/^\d+\.\d\d s$/);
  expect(await page.innerText('#held')).toBe('0 of 480');
  await page.locator('#rate', { hasText: /^[1-9]\d* fps$/ }).waitFor();

  const jumps = Math.floor(480 / (threads * 16)) * threads + Math.min(threads, 480 % (threads * 16));
  for (const [choice, slices] of Object.entries({
    rangeStep: 30,
    rangeSize: threads,
    rangeJump: jumps,
    rangeWhen: 22,
    map: 0,
  })) {
    await page.getByLabel(choice, { exact: true }).check();
    expect([choice, await finished(page), await page.innerText('#slices')]).toEqual([choice, picture, String(slices)]);
  }
  expect(complaints).toEqual([]);
});

it('cancels a render on zooming, and leaves no row of it', async () => {
  const { page, complaints } = await open(site.url);
  const home = await finished(page);
  await page.click('#picture', { position: { x: 300, y: 200 } });
  expect(await finished(page)).not.toBe(home);
  await page.evaluate(() => ['in', 'out', 'home'].forEach((id) => document.getElementById(id)!.click()));
  expect(await finished(page)).toBe(home);
  expect(await page.innerText('#cancelled')).toBe('2');
  expect(complaints).toEqual([]);
});
