// Usage: node size.mjs vite|webpack
// Builds the least application with the plugin, and prints a line of JSON: the minified code of the library's files
// that its page loads at once, and of those that it loads later. RxJS is left out, and so are the workers' files.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import vitePlugin from 'rxjs-parallel/vite';
import webpackPlugin from 'rxjs-parallel/webpack';
import * as vite from 'vite';
import webpack from 'webpack';

const [tool] = process.argv.slice(2);
const root = fileURLToPath(new URL(`../../../out/plugin-size/${tool}`, import.meta.url));
const entry = join(root, 'main.mjs');
const APPLICATION = `import { parallelMap, pull } from 'rxjs-parallel';
globalThis.scaled = (items, factor) => pull(items).pipe(parallelMap((x) => x * factor));`;

async function buildWithVite() {
  const build = { write: false, rolldownOptions: { input: entry, external: ['rxjs'] } };
  const { output } = await vite.build({ root, configFile: false, logLevel: 'silent', plugins: [vitePlugin()], build });
  const main = output.find(({ facadeModuleId }) => facadeModuleId === entry);
  const codeOf = (names) => output.filter(({ fileName }) => names.includes(fileName)).map(({ code }) => code);
  const pool = output.find(({ name }) => name === 'pool-and-engine');
  const atOnce = [main.fileName, ...main.imports];
  const later = [pool.fileName, ...pool.imports].filter((name) => !atOnce.includes(name));
  return { atOnce: codeOf(atOnce), later: codeOf(later) };
}

async function buildWithWebpack() {
  const path = join(root, 'dist');
  const config = { mode: 'production', context: root, entry, externals: { rxjs: 'rxjs' }, output: { path } };
  const stats = await promisify(webpack)({ ...config, plugins: [webpackPlugin()] });
  if (stats.hasErrors()) throw stats.compilation.errors[0];
  const main = stats.compilation.entrypoints.get('main');
  const codeOf = (group) => group.getFiles().map((name) => readFileSync(join(path, name), 'utf8'));
  return { atOnce: codeOf(main), later: main.getChildren().flatMap(codeOf) };
}

rmSync(root, { recursive: true, force: true });
mkdirSync(root, { recursive: true });
writeFileSync(entry, APPLICATION);
console.log(JSON.stringify(await (tool === 'vite' ? buildWithVite() : buildWithWebpack())));
