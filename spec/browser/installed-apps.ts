import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { useBrowser, type Site } from './browser.js';
import { run, startServer } from './processes.js';

const repository = join(__dirname, '../..');

/** A development server reloads the page when a dependency that it meets late changes those that it has served. */
export const wasReloaded = (page: Page): Promise<boolean> =>
  page.evaluate("performance.getEntriesByType('navigation')[0].type === 'reload'");

/** For the specs of one file: the applications of `apps/`, with the packed package, in a folder outside the project. */
export function useApps() {
  const open = useBrowser();
  const sites: Site[] = [];
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'browser-apps-')));
  const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
  const tarball = join(root, `${manifest.name}-${manifest.version}.tgz`);

  beforeAll(async () => {
    // Packed from a copy with no scripts, because packing would build dist/ again under the other specs.
    for (const name of manifest.files) cpSync(join(repository, name), join(root, 'package', name), { recursive: true });
    writeFileSync(join(root, 'package/package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    await run('npm pack ./package', root);
  });
  afterEach(() => Promise.all(sites.splice(0).map((site) => site.close())));
  afterAll(() => rmSync(root, { recursive: true, force: true }));

  return {
    folderOf: (app: string): string => join(root, app),

    async install(app: string): Promise<void> {
      cpSync(join(__dirname, 'apps', app), join(root, app), { recursive: true });
      await run(`npm install --include=dev --no-audit --no-fund --prefer-offline "${tarball}"`, join(root, app));
    },

    async build(app: string, script = 'build'): Promise<Map<string, Uint8Array>> {
      expect(await run(`npm run --silent ${script}`, join(root, app))).not.toMatch(/warning|externalized/i);
      const dist = join(root, app, 'dist');
      const names = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) =>
        statSync(join(dist, name)).isFile(),
      );
      return new Map(names.map((name) => [name, readFileSync(join(dist, name))]));
    },

    develop: (app: string): Promise<Site> =>
      startServer((port) => `npm run dev -- --host 127.0.0.1 --port ${port}`, join(root, app)),

    async visit(starting: Promise<Site>): Promise<Page> {
      const site = await starting;
      sites.push(site);
      return (await open(site.url)).page;
    },
  };
}
