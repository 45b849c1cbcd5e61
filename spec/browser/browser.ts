import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, extname, join } from 'node:path';
import { chromium, type Browser, type Page } from 'playwright-core';

const TYPES = {
  '.js': 'text/javascript',
  '.html': 'text/html; charset=utf-8',
  '.htm': 'text/html; charset=windows-1252',
  '.css': 'text/css',
};

export const ISOLATED = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };

export function findChromium(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROME_BIN ?? candidates.find((file) => existsSync(file));
  if (!found)
    throw new Error(
      'No Chromium is on the PATH. Install one (apt-get install chromium), or set CHROME_BIN to its path.',
    );
  return found;
}

export interface Tab {
  page: Page;
  /** Uncaught errors, and the warnings and errors that were logged. */
  complaints: string[];
}

/** Starts Chromium for the specs of one file. Returns the function that opens a page, which is closed after its spec. */
export function useBrowser(): (url: string) => Promise<Tab> {
  let browser: Browser;
  beforeAll(async () => {
    const args = [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--disable-gpu',
    ];
    browser = await chromium.launch({ executablePath: findChromium(), args: [...args, '--js-flags=--expose-gc'] });
  });
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => browser?.close());
  return async (url) => {
    const page = await browser.newPage({ viewport: { width: 1100, height: 860 } });
    const complaints: string[] = [];
    page.setDefaultTimeout(100_000);
    page.on('pageerror', (error) => complaints.push(String(error)));
    page.on('console', (message) => {
      if (/warning|error/.test(message.type()) && !message.location().url.endsWith('favicon.ico'))
        complaints.push(message.text());
    });
    await page.goto(url);
    return { page, complaints };
  };
}

export interface Site {
  url: string;
  close(): Promise<void>;
}

/** Serves `files`, by their names, on a free loopback port. */
export async function serve(
  files: Map<string, string | Uint8Array>,
  headers: Record<string, string> = {},
): Promise<Site> {
  const server = createServer(({ url = '/' }, response) => {
    const name = url.split('?')[0].slice(1) || 'index.html';
    response.writeHead(files.has(name) ? 200 : 404, {
      'Content-Type': TYPES[extname(name)] ?? 'application/octet-stream',
      ...headers,
    });
    response.end(files.get(name));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
