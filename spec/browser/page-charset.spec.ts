import { join } from 'node:path';
import { build } from 'esbuild';
import { serve, useBrowser, type Site } from './browser.js';

// A classic script, such as webpack makes, is read in its page's charset, and minifiers undo the escapes in strings.

declare const library: typeof import('../../src/index.js');

async function classicScript(folder: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(__dirname, '../../dist', folder, 'index.js')],
    bundle: true,
    minify: true,
    charset: 'utf8',
    format: 'iife',
    globalName: 'library',
    write: false,
  });
  return outputFiles[0].text;
}

it.each(['browser', 'split', 'lifted'])('has only ASCII in the minified %s build', async (folder) => {
  expect((await classicScript(folder)).match(/.{0,20}\P{ASCII}/gu)).toBeNull();
});

describe('in a page that is not UTF-8', () => {
  const open = useBrowser();
  let site: Site;
  beforeAll(async () => {
    const html = '<!doctype html><script src="library.js"></script>';
    site = await serve(
      new Map([
        ['legacy.htm', html],
        ['library.js', await classicScript('browser')],
      ]),
    );
  });
  afterAll(() => site?.close());

  it.each([
    ['koi8-u', [0xae, 0xbe], '\u045e\u040e'],
    ['windows-1255', [0xca], '\u05ba'],
    ['windows-1253', [0x61, 0xaa, 0x0a], expect.stringContaining('it holds an invalid byte')],
    ['utf-8', [0x61, 0xff, 0x0a], expect.stringContaining('it holds an invalid byte')],
  ])('decodes %s as in any other', async (encoding, bytes, expected) => {
    const { page } = await open(`${site.url}legacy.htm`);
    const read = await page.evaluate(
      ([encoding, bytes]) =>
        new Promise((next) => {
          const lines$ = library.pullLines(new Blob([Uint8Array.from(bytes)]), { encoding });
          lines$.subscribe({ next, error: ({ message }) => next(message) });
        }),
      [encoding, bytes] as const,
    );
    expect([await page.evaluate(() => document.characterSet), read]).toEqual(['windows-1252', expected]);
  });
});
