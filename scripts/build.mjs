// Builds dist/: CommonJS, ES modules, and ES modules for browsers, in which each `x.browser.ts` takes the place of `x.ts`.
// With --workers it stops after the workers' scripts, which is all that the source needs in order to run.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const BUNDLED = 'src/worker/bundled';
const browserTwins = {
  name: 'browser-twins',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\./ }, ({ resolveDir, path }) => {
      const twin = join(resolveDir, path).replace(/\.[jt]s$/, '.browser.ts');
      return existsSync(twin) ? { path: twin } : undefined;
    }),
};

async function bundle(entry, options) {
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false, target: 'es2022', ...options });
  return outputFiles[0].text;
}

/** A worker is embedded as text, so that no bundler can leave its file behind. */
function embed(name, script) {
  writeFileSync(`${BUNDLED}/${name}.js`, `exports.script = ${JSON.stringify(script)};\n`);
}

async function buildWorkers() {
  const script = await bundle('src/worker/node-main.ts', { platform: 'node', format: 'cjs', minifyWhitespace: true, lineLimit: 200 });
  writeFileSync(`${BUNDLED}/node-worker.cjs`, script);
  embed('node-script', script);
  embed('web-script', await bundle('src/worker/web-main.ts', { format: 'iife', minify: true, plugins: [browserTwins] }));
}

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** Writes the source files that `entries` reach, one for one, so that bundlers can drop what an application does not use. */
async function emit(folder, entries, { esm, browser }) {
  const reach = { entryPoints: entries, bundle: true, write: false, metafile: true, outdir: folder, format: 'esm', packages: 'external' };
  const { metafile } = await build({ ...reach, platform: browser ? 'browser' : 'node', plugins: browser ? [browserTwins] : [], logLevel: 'error' });
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: esm ? ts.ModuleKind.ES2022 : ts.ModuleKind.CommonJS, removeComments: true };
  for (const file of Object.keys(metafile.inputs)) {
    const text = readFileSync(file, 'utf8');
    const target = join(folder, relative('src', file)).replace(/(\.browser)?\.ts$/, '.js');
    if (file.startsWith(BUNDLED)) write(target, esm ? text.replace('exports.script', 'export const script') : text);
    // Comments stay where a bundler needs their annotations.
    else write(target, ts.transpileModule(text, { compilerOptions: { ...compilerOptions, removeComments: !esm } }).outputText);
  }
  write(join(folder, 'package.json'), `${JSON.stringify({ type: esm ? 'module' : 'commonjs', sideEffects: false })}\n`);
  if (!browser) cpSync(`${BUNDLED}/node-worker.cjs`, join(folder, 'worker/bundled/node-worker.cjs'));
}

function emitTypes(entries) {
  const { options } = ts.parseJsonConfigFileContent(ts.readConfigFile('tsconfig.json', ts.sys.readFile).config, ts.sys, '.');
  const program = ts.createProgram(entries, { ...options, outDir: 'dist/cjs', declaration: true, emitDeclarationOnly: true, noCheck: true });
  program.emit(undefined, (file, text) => {
    write(file, text);
    write(file.replace('dist/cjs', 'dist/esm'), text);
  });
}

await buildWorkers();
if (!process.argv.includes('--workers')) {
  const portable = ['src/index.ts', 'src/testing.ts', 'src/worker.ts'];
  const all = [...portable, 'src/bullmq.ts'];
  rmSync('dist', { recursive: true, force: true });
  await emit('dist/cjs', [...all, 'src/cli.ts'], {});
  await emit('dist/esm', all, { esm: true });
  await emit('dist/browser', portable, { esm: true, browser: true });
  emitTypes(all);
}
