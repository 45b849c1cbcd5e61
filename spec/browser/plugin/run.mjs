// Usage: node run.mjs serial|development|minified|webpack CHROMIUM PROGRAM...
// Runs each program as an application of its own, and prints a line of JSON: what it emitted, or why its build failed.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import vitePlugin from 'rxjs-parallel/vite';
import webpackPlugin from 'rxjs-parallel/webpack';
import * as vite from 'vite';
import webpack from 'webpack';
import loader from './operators-loader.cjs';

const [mode, executablePath, ...programs] = process.argv.slice(2);
const here = (file) => fileURLToPath(new URL(file, import.meta.url));
const root = here('../../..').replace(/\/$/, '');
const scratch = mkdtempSync(join(tmpdir(), 'plugin-'));
const ENTRY = join(root, 'program-entry.js');
/** A real page gets what `define` defines from the development server's client. */
const DEFINITIONS = mode === 'development' ? "import '/@vite/env';" : '';

const entryOf = (program) =>
  `import { report } from ${JSON.stringify(here('page/show.mjs'))}; report(import(${JSON.stringify(program)}));`;

function viteConfig(program) {
  const suite = {
    name: 'suite',
    enforce: 'pre',
    resolveId(source) {
      if (source.endsWith('/datasets.cjs')) return here('page/datasets.mjs');
      if (mode === 'serial' && source === 'rxjs-parallel') return join(root, 'dist/browser/index.js');
      if (mode === 'serial' && source === 'rxjs-parallel/testing') return join(root, 'dist/browser/testing.js');
      return source.endsWith('/program-entry.js') ? ENTRY : undefined;
    },
    load: (id) => (id === ENTRY ? DEFINITIONS + entryOf(program) : undefined),
    transform: (code) => loader.withOperators(code, mode !== 'serial'),
  };
  return {
    root,
    configFile: false,
    define: { 'process.env': {} },
    appType: 'custom',
    logLevel: 'silent',
    cacheDir: join(scratch, 'node_modules/.vite'),
    plugins: [suite, mode === 'serial' ? [] : vitePlugin()],
    server: { middlewareMode: true, ws: false, watch: null },
    optimizeDeps: { noDiscovery: true, include: JSON.parse(readFileSync(here('packages.json'), 'utf8')) },
    build: {
      write: false,
      minify: mode !== 'serial',
      rolldownOptions: { input: ENTRY, output: { entryFileNames: 'program-entry.js', keepNames: true } },
    },
  };
}

const fromFiles = (read) => ({
  handle: (request, response) => response.setHeader('Content-Type', 'text/javascript').end(read(request.url.slice(1))),
});

async function buildWithVite(program) {
  const { output } = await vite.build(viteConfig(program));
  return fromFiles((name) => output.find(({ fileName }) => fileName === name)?.code);
}

async function developWithVite(program) {
  const config = viteConfig(program);
  const site = {};
  const customLogger = { ...vite.createLogger('silent'), error: (_, options) => (site.failure ??= options?.error) };
  const server = await vite.createServer({ ...config, customLogger });
  return Object.assign(site, { handle: server.middlewares, close: () => server.close() });
}

async function buildWithWebpack(program) {
  const entry = join(scratch, 'entry.mjs');
  writeFileSync(entry, entryOf(program));
  const stats = await promisify(webpack)({
    mode: 'production',
    context: root,
    entry,
    output: {
      path: join(scratch, 'dist'),
      publicPath: '/',
      filename: 'program-entry.js',
      chunkFilename: '[name].js',
      clean: true,
    },
    module: { rules: [{ test: /\.mjs$/, exclude: /node_modules/, loader: here('operators-loader.cjs') }] },
    optimization: { minimize: false },
    plugins: [webpackPlugin()],
  });
  if (stats.hasErrors()) throw stats.compilation.errors[0];
  return fromFiles((name) => readFileSync(join(scratch, 'dist', name)));
}

async function outcomeOf(program, browser, policy = "script-src 'self'") {
  const start = { development: developWithVite, webpack: buildWithWebpack }[mode] ?? buildWithVite;
  const site = await start(program);
  const server = createServer((request, response) => {
    response.setHeader('Content-Security-Policy', policy);
    if (request.url === '/')
      response.setHeader('Content-Type', 'text/html').end('<script type="module" src="/program-entry.js"></script>');
    else if (request.url === '/favicon.ico') response.end();
    else if (request.url.startsWith('/data/'))
      response.end(readFileSync(join(root, 'node_modules/vega-datasets', request.url)));
    else site.handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await browser.newPage();
  try {
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    const outcome = await (
      await page.waitForFunction(() => globalThis.outcome, undefined, { polling: 10, timeout: 60_000 })
    ).jsonValue();
    if (site.failure && outcome.error) throw site.failure;
    // The program itself compiles text, as a template engine does.
    const needsEval = outcome.error?.name === 'EvalError' && !policy.includes('eval');
    return needsEval ? await outcomeOf(program, browser, `${policy} 'unsafe-eval'`) : outcome;
  } finally {
    await page.close();
    server.close().closeAllConnections();
    await site.close?.();
  }
}

const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking', '--disable-gpu'] });
for (const file of programs) {
  const outcome = await outcomeOf(file, browser).catch(({ message }) => ({ buildFailure: message }));
  console.log(JSON.stringify({ file, ...outcome }));
}
await browser.close();
rmSync(scratch, { recursive: true });
