// Bundles the fractal page and serves it on loopback. PORT chooses the port; the default is any free one.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const folder = fileURLToPath(new URL('examples/demo', import.meta.resolve('rxjs-parallel/package.json')));
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
};
const HEADERS = {
  'Content-Security-Policy': "default-src 'self'",
  // These two give the page shared memory. It works without them.
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

const entryPoints = ['main.mts', 'fractal.worker.mts', 'style.css'].map((name) => join(folder, name));
const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', outdir: folder, write: false });
const files = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
files.set('index.html', readFileSync(join(folder, 'index.html')));

const server = createServer(({ url = '/' }, response) => {
  const name = url.split('?')[0].slice(1) || 'index.html';
  response.writeHead(files.has(name) ? 200 : 404, { 'Content-Type': TYPES[extname(name)] ?? 'text/plain', ...HEADERS });
  response.end(files.get(name));
});
server.listen(Number(process.env.PORT ?? 0), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo;
  console.log(`Open http://127.0.0.1:${port}/ in a browser. Ctrl+C stops the server.`);
});
