import { gzipSync } from 'node:zlib';
import { useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;

const lines = Array.from({ length: 20_000 }, (_, index) => (index % 7 ? `línea ${index} €` : ''));
const text = `${lines.join('\r\n')}\n`;
const gzip = gzipSync(text);
const open = useBrowser();
const site = useSite(
  {},
  { plain: text, gzip, utf16: Buffer.from(`\ufeff${text}`, 'utf16le'), cut: gzip.subarray(0, gzip.length / 2) },
);

describe('pullLines', () => {
  it.each(['plain', 'gzip', 'utf16'])('reads %s from a File, a fetch body and a URL', async (name) => {
    const { page } = await open(site.url);
    const endings = await page.evaluate(async (name) => {
      const sources = [
        new File([await (await fetch(name)).blob()], name),
        (await fetch(name)).body!,
        new URL(name, location.href),
        name,
      ];
      return JSON.stringify(
        await Promise.all(
          sources.map((source) => kit.ending(kit.pullLines(source).pipe(kit.parallelMap((line) => line)))),
        ),
      );
    }, name);
    expect(JSON.parse(endings)).toEqual(Array(4).fill({ values: lines }));
  });

  it('names the cause for gzip that is cut short, and for a missing URL', async () => {
    const { page } = await open(site.url);
    const [cut, missing] = await page.evaluate(() =>
      Promise.all(['cut', 'missing'].map((name) => kit.ending(kit.pullLines(name)))),
    );
    expect(cut.error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringMatching(/gzip/i) });
    expect(cut.values.length).toBeGreaterThan(1000);
    expect(cut.values).toEqual(lines.slice(0, cut.values.length));
    expect(missing.error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringContaining('404') });
  });
});

describe('an endless synchronous source', () => {
  it.each(['alone', 'through workers'])('lets the page render, %s', async (how) => {
    const { page } = await open(site.url);
    const count = await page.evaluate((how) => {
      const { rx } = kit;
      const endless = kit.pull(function* () {
        for (let n = 0; ; n++) yield n;
      });
      const output = (how === 'alone' ? endless : endless.pipe(kit.parallelMap((x) => x))).pipe(rx.share());
      // Only frames that are drawn while it flows can end it.
      const frames = output.pipe(
        rx.first(),
        rx.switchMap(() => rx.animationFrames().pipe(rx.skip(20))),
      );
      return rx.lastValueFrom(output.pipe(rx.takeUntil(frames), rx.count()));
    }, how);
    expect(count).toBeGreaterThan(0);
  });
});
