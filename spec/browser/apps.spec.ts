import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { serve, useBrowser, type Site } from './browser.js';
import { run, startServer } from './processes.js';

jest.setTimeout(600_000);

const repository = join(__dirname, '../..');
const open = useBrowser();
const sites: Site[] = [];
let root: string;
let tarball: string;

beforeAll(async () => {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'browser-apps-')));
  // Packed from a copy with no scripts, because packing would build dist/ again under the other specs.
  const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
  for (const name of manifest.files) cpSync(join(repository, name), join(root, 'package', name), { recursive: true });
  writeFileSync(join(root, 'package/package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  await run('npm pack ./package', root);
  tarball = join(root, `${manifest.name}-${manifest.version}.tgz`);
});
afterEach(() => Promise.all(sites.splice(0).map((site) => site.close())));
afterAll(() => rmSync(root, { recursive: true, force: true }));

async function install(app: string): Promise<void> {
  cpSync(join(__dirname, 'apps', app), join(root, app), { recursive: true });
  await run(`npm install --include=dev --no-audit --no-fund --prefer-offline "${tarball}"`, join(root, app));
}

async function build(app: string): Promise<Map<string, Uint8Array>> {
  expect(await run('npm run --silent build', join(root, app))).not.toMatch(/warning|externalized/i);
  const dist = join(root, app, 'dist');
  const names = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) =>
    statSync(join(dist, name)).isFile(),
  );
  return new Map(names.map((name) => [name, readFileSync(join(dist, name))]));
}

const develop = (app: string): Promise<Site> =>
  startServer((port) => `npm run dev -- --host 127.0.0.1 --port ${port}`, join(root, app));

async function visit(starting: Promise<Site>): Promise<Page> {
  const site = await starting;
  sites.push(site);
  return (await open(site.url)).page;
}

const textOf = (page: Page, id: string): Promise<string> => page.locator(`#${id}`, { hasText: /\S/ }).innerText();
const shown = async (page: Page): Promise<string[]> => [
  await textOf(page, 'module'),
  await textOf(page, 'inline'),
  await textOf(page, 'async'),
];

/** A development server reloads the page when a dependency that it meets late changes those that it has served. */
const wasReloaded = (page: Page): Promise<boolean> =>
  page.evaluate("performance.getEntriesByType('navigation')[0].type === 'reload'");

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

  it('builds an application that shows its results, and is stable while its workers are idle', async () => {
    const page = await visit(serve(await build('angular')));
    // The minifier has renamed the helper of the async inline task.
    expect(await shown(page)).toEqual([
      RESULTS[0],
      RESULTS[1],
      expect.stringMatching(/compiler or bundler.*use a module task/),
    ]);
    await expectZones(page);
  });

  it('serves it in development, with no reload on the first visit', async () => {
    const page = await visit(develop('angular'));
    expect(await shown(page)).toEqual(RESULTS);
    await expectZones(page);
    expect(await wasReloaded(page)).toBe(false);
  });
});
