import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { serve } from '../browser.js';
import { useApps, wasReloaded } from '../installed-apps.js';
import { run } from '../processes.js';
import { watchSentBytes } from '../sent-bytes.js';

jest.setTimeout(600_000);

declare const jobs: Record<string, (...values: unknown[]) => Promise<any>>;

const APP = 'search';
const STRICT = { 'Content-Security-Policy': "script-src 'self'" };
const { folderOf, install, build, develop, visit } = useApps();
const pathOf = (file: string): string => join(folderOf(APP), file);
const originals = new Map<string, string>();

function replaceIn(file: string, old: string, next: string): string {
  const text = readFileSync(pathOf(file), 'utf8');
  expect(text).toContain(old);
  writeFileSync(pathOf(file), text.replace(old, next));
  return text;
}

/** The change lasts for one spec. */
function edit(file: string, old: string, next: string): void {
  const text = replaceIn(file, old, next);
  if (!originals.has(file)) originals.set(file, text);
}

const lineOf = (file: string, text: string): number =>
  readFileSync(pathOf(file), 'utf8').split(text)[0].split('\n').length;

/** One task of the page clears the output and asks, so the answer to an earlier query cannot come in between. */
async function search(page: Page, query: string): Promise<string> {
  await page.getByLabel('Query').evaluate((input: HTMLInputElement, query) => {
    document.querySelector('output')!.replaceChildren();
    input.value = query;
    input.dispatchEvent(new Event('input'));
  }, query);
  return page.locator('output', { hasText: /\S/ }).innerText();
}

/** How many indexes each worker has built, if it has built any. */
async function indexCountsOf(page: Page): Promise<Set<unknown>> {
  const counts = await Promise.all(page.workers().map((worker) => worker.evaluate('globalThis.indexes')));
  return new Set(counts.filter(Boolean));
}

beforeAll(async () => {
  await install(APP);
  const start = 'setCollection(docs, index) {';
  replaceIn(
    'node_modules/fuse.js/dist/fuse.mjs',
    start,
    `${start} globalThis.indexes = (globalThis.indexes ?? 0) + 1;`,
  );
});
afterEach(() => {
  for (const [file, text] of originals) writeFileSync(pathOf(file), text);
  originals.clear();
});

describe.each(['development', 'vite', 'webpack'])('an application with the plugin, %s', (mode) => {
  let files: Map<string, Uint8Array>;
  const start = (): Promise<Page> => visit(mode === 'development' ? develop(APP) : serve(files, STRICT));

  beforeAll(async () => {
    if (mode !== 'development') files = await build(APP, mode);
  });

  it('searches with a local variable, and builds the index once in each worker', async () => {
    const page = await start();
    await page.getByLabel('Query').pressSequentially('casablanca');
    expect(await search(page, 'alien')).toBe('Alien,Aliens');
    expect(await search(page, 'brasil')).toBe('Brazil');
    expect(await indexCountsOf(page)).toEqual(new Set([1]));
    expect(await wasReloaded(page)).toBe(false);
  });

  it('builds an index from perWorker once in each worker', async () => {
    const page = await start();
    const queries = Array(10).fill(['heat', 'jaws']).flat();
    const found = await page.evaluate((queries) => jobs.searchLate(['Heat', 'Jaws'], queries), queries);
    expect(found.map(([{ item }]) => item.toLowerCase())).toEqual(queries);
    expect(await indexCountsOf(page)).toEqual(new Set([1]));
  });

  it('runs the tasks of all files on one set of workers, where stages fuse', async () => {
    const page = await start();
    let started = 0;
    page.on('worker', () => started++);
    await search(page, 'alien');
    expect(await page.evaluate(() => jobs.fused())).toEqual(['A', 'B']);
    expect(await page.evaluate(() => jobs.placed())).toEqual([1, 2]);
    expect(await page.evaluate(() => jobs.inverted())).toEqual({ pixel: [255, 255, 255, 0], bytesLeft: 0 });
    expect(started).toBeGreaterThan(0);
    expect(started).toBeLessThanOrEqual(await page.evaluate(() => navigator.hardwareConcurrency));
  });

  it('keeps the code that only the page needs out of the workers', async () => {
    const page = await start();
    await search(page, 'alien');
    const loadedCode = () =>
      Promise.all(performance.getEntriesByType('resource').map(async ({ name }) => (await fetch(name)).text()));
    const code = (await Promise.all(page.workers().map((worker) => worker.evaluate(loadedCode)))).join();
    expect(code).toContain('Casablanca');
    expect(code).not.toContain('No title matches');
  });

  it("runs a task whose neighbour cannot load, and names the user's file in a stack", async () => {
    const page = await start();
    const failure = () => page.evaluate(() => jobs.needingThePage().catch(({ code, message }) => ({ code, message })));
    const message = expect.stringMatching(/stages\.ts.*document is not defined.*file of its own/s);
    expect([await failure(), await failure()]).toEqual(Array(2).fill({ code: 'ERR_TASK_LOAD', message }));
    expect(await page.evaluate(() => jobs.known('Brazil'))).toBe('Brazil');
    const stack = await page.evaluate(() => jobs.known('Heat').catch(({ stack }) => stack));
    expect(stack).toMatch(/^RangeError: Unknown: Heat\n.*stages\.ts/);
  });

  it("reports a generator's progress, and cancels it", async () => {
    const page = await start();
    expect((await page.evaluate(() => jobs.cancelledPrimes())).primes).toBe(9592);
    expect(await page.evaluate(() => jobs.primes(100_000))).toEqual([
      { progress: 0.5, primes: 5133 },
      { progress: 1, primes: 9592 },
    ]);
  });

  it('has the workers parse a File', async () => {
    const page = await start();
    const text = `title,tickets\n${'Alien,1\nBrazil,2\nAlien,3\n'.repeat(100_000)}`;
    const file = await page.evaluateHandle((text) => new File([text], 'sales.csv'), text);
    const sentBytes = await watchSentBytes(page);
    expect(await page.evaluate((file) => jobs.totals(file), file)).toEqual([
      ['Brazil', 200_000],
      ['Alien', 300_000],
    ]);
    expect(await sentBytes()).toBeGreaterThan(0.9 * (await file.evaluate(({ size }) => size)));
  });
});

describe.each([
  ['a task', 'src/search.ts', '{ limit }', '{ limit: limit - 1 }', 'Alien'],
  ['a declaration', 'src/search.ts', 'new Fuse(titles,', 'new Fuse(titles.slice(1),', 'Aliens,Alien Nation'],
  ['an import', 'src/titles.ts', "'Aliens'", "'Alien 3'", 'Alien,Alien 3'],
])('an edit of %s', (_, file, old, next, found) => {
  it('reloads in development', async () => {
    const page = await visit(develop(APP));
    expect(await search(page, 'alien')).toBe('Alien,Aliens');
    const reloaded = page.waitForEvent('load');
    edit(file, old, next);
    await reloaded;
    expect(await search(page, 'alien')).toBe(found);
  });

  it("reaches the workers in a build from webpack's cache", async () => {
    edit(file, old, next);
    expect(await search(await visit(serve(await build(APP, 'webpack'))), 'alien')).toBe(found);
  });
});

it.each(['vite', 'webpack'])(
  'fails a build by %s with the file, the line in TypeScript and the remedy',
  async (tool) => {
    edit('src/stages.ts', 'export const known', "onclick = () => titles.push('Heat');\nexport const known");
    await expect(build(APP, tool)).rejects.toThrow(
      new RegExp(`src/stages\\.ts:${lineOf('src/stages.ts', 'onclick')}: This may change "titles".*sent as data`),
    );
  },
);

it("runs the page's entry once where its URL has a query", async () => {
  const files = await build(APP, 'vite');
  const html = String(files.get('index.html'));
  const [, entry] = /<script[^>]* src="([^"]+)"/.exec(html)!;
  const page = await visit(
    serve(new Map([...files, ['index.html', Buffer.from(html.replace(entry, `${entry}?v=1`))]])),
  );
  expect(await search(page, 'alien')).toBe('Alien,Aliens');
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  expect(loaded.filter((name) => name.includes(entry))).toEqual([expect.stringMatching(/\?v=1$/)]);
});

it('builds where webpack is told to merge its chunks, and to load none later', async () => {
  edit('webpack.config.js', 'clean: true', 'clean: true, asyncChunks: false');
  edit('webpack.config.js', 'import rxjsParallel', "import webpack from 'webpack';\nimport rxjsParallel");
  edit(
    'webpack.config.js',
    '[rxjsParallel()',
    '[rxjsParallel(), new webpack.optimize.LimitChunkCountPlugin({ maxChunks: 1 })',
  );
  expect(await search(await visit(serve(await build(APP, 'webpack'))), 'alien')).toBe('Alien,Aliens');
});

it('leaves a build for the server alone', async () => {
  const files = await build(APP, 'server');
  expect([...files.keys()]).toEqual(['server.js']);
  expect(String(files.get('server.js'))).not.toContain('$lift');
  expect(await run('node dist/server.js', folderOf(APP))).toBe('Alien,Aliens\n');
});
