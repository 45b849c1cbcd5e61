import type { Page } from 'playwright-core';
import { serve } from './browser.js';
import { useApps, wasReloaded } from './installed-apps.js';

jest.setTimeout(600_000);

const { install, build, develop, visit } = useApps();

const textOf = (page: Page, id: string): Promise<string> => page.locator(`#${id}`, { hasText: /\S/ }).innerText();
const shown = async (page: Page): Promise<string[]> => [
  await textOf(page, 'module'),
  await textOf(page, 'inline'),
  await textOf(page, 'async'),
];

const RESULTS = ['11,21,31', '1,4,9', '-1,-2,-3'];
const STRICT = { 'Content-Security-Policy': "default-src 'self'" };
const blocked = expect.stringMatching(/Content-Security-Policy.*module task/);

describe.each(['vite', 'webpack'])('%s', (app) => {
  beforeAll(() => install(app));

  it('builds an application that runs, and whose module tasks run under a strict policy', async () => {
    const files = await build(app);
    expect(await shown(await visit(serve(files)))).toEqual(RESULTS);
    expect(await shown(await visit(serve(files, STRICT)))).toEqual([RESULTS[0], blocked, blocked]);
  });

  if (app === 'vite') {
    it('serves it in development, with no reload on the first visit', async () => {
      const page = await visit(develop(app));
      expect(await shown(page)).toEqual(RESULTS);
      expect(await wasReloaded(page)).toBe(false);
    });
  }
});

describe('Angular with zone.js', () => {
  beforeAll(() => install('angular'));

  async function expectZones(page: Page): Promise<void> {
    await page.getByRole('button').click();
    expect(JSON.parse(await textOf(page, 'zones'))).toEqual({ inside: [true], outside: [false] });
    await page.waitForFunction('isStable()');
    expect(page.workers().length).toBeGreaterThan(0);
  }

  it.each(['build', 'split'])(
    '%s gives an application that shows its results, and is stable when idle',
    async (script) => {
      const files = await build('angular', script);
      const main = [...files].find(([name]) => name.startsWith('main'))![1];
      expect(String(main).includes('called close()')).toBe(script === 'build');
      const page = await visit(serve(files));
      // The minifier has renamed the helper of the async inline task.
      expect(await shown(page)).toEqual([
        RESULTS[0],
        RESULTS[1],
        expect.stringMatching(/compiler or bundler.*use a module task/),
      ]);
      await expectZones(page);
    },
  );

  it('serves it in development, with no reload on the first visit', async () => {
    const page = await visit(develop('angular'));
    expect(await shown(page)).toEqual(RESULTS);
    await expectZones(page);
    expect(await wasReloaded(page)).toBe(false);
  });
});
