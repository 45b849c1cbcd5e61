import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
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

describe('the CSV view', () => {
  async function drop(page: Page, text: string): Promise<void> {
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'sales.csv'));
      return transfer;
    }, text);
    await page.dispatchEvent('#drop', 'drop', { dataTransfer });
  }
  const statusWith = (page: Page, hasText: string): Promise<string> => page.locator('#status', { hasText }).innerText();
  const rowsOf = (page: Page): Promise<string[]> => page.locator('#totals tr').allInnerTexts();

  it('sums a dropped file by the chosen column, and downloads the totals', async () => {
    const { page, complaints } = await open(`${site.url}csv.html`);
    const rows = 'Bern;<b>tea</b>;1,5\nGraz;=jam;2\nBern;=jam;\n'.repeat(100_000);
    await drop(page, `town;item;price\n${rows}Wien;tea;free\n`);
    expect(await statusWith(page, 'groups')).toMatch(/^300,000 rows in 2 groups.*1 bad row.*line 300002/);
    expect(await rowsOf(page)).toEqual(['town\trows\ttotal price', 'Graz\t100,000\t200,000', 'Bern\t200,000\t150,000']);
    expect(await page.locator('progress').getAttribute('value')).toBe('1');

    await page.selectOption('#key', 'item');
    await statusWith(page, 'groups');
    expect((await rowsOf(page))[2]).toBe('<b>tea</b>\t100,000\t150,000');
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(
      "\ufeffitem,rows,total price\n'=jam,200000,200000\n<b>tea</b>,100000,150000\n",
    );
    expect(complaints).toEqual([]);
  });

  it("says what is wrong with a file, takes the next, and fits a phone's width", async () => {
    const { page } = await open(`${site.url}csv.html`);
    await page.setViewportSize({ width: 360, height: 700 });
    await drop(page, 'town,price\n');
    expect(await statusWith(page, 'sales.csv')).toBe('sales.csv has no rows below its header.');
    await drop(page, `${'long'.repeat(30)},price\n${'name'.repeat(30)},123456789\n`);
    await statusWith(page, '1 row in 1 group');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });
});
