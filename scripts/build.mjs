// Builds dist/: CommonJS, ES modules, and ES modules for browsers, in which each `x.browser.ts` takes the place of
// `x.ts`. With --workers it stops after the workers' scripts, which is all that the source needs in order to run.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, transform } from 'esbuild';
import { minify } from 'terser';
import ts from 'typescript';
import loadWabt from 'wabt';
import { deferredParts } from './deferred-parts.mjs';
import { SHORT_NAMES, shortNamesIn } from './short-names.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const MAIN_ENTRY = 'src/index.ts';
const BROWSER_ENTRIES = ['src/index.browser.ts', 'src/testing.ts'];
const PLUGIN_ENTRIES = ['src/vite.ts', 'src/webpack.ts'];
const PARSERS = ['csv/csv', 'json/json-lines', 'lines/lines'].map((name) => `src/files/${name}.embedded.ts`);
const BUNDLED = 'src/worker/bundled';
/** For browsers, a class does not list its fields as well as assign them, which would spell each name once more. */
const FIELDS_BY_ASSIGNMENT = { useDefineForClassFields: false };
/** Terser simplifies code in ways that the minifiers of bundlers do not. The names and the layout stay, for stacks. */
const READABLE_COMPRESSION = {
  module: true,
  ecma: 2022,
  mangle: false,
  keep_classnames: true,
  compress: { passes: 2 },
  format: { beautify: true, preserve_annotations: true, comments: /@vite-ignore|webpackIgnore/ },
};
/** A build for browsers. Each `x.TWIN.ts` takes the place of `x.ts`, and each flag becomes its value. */
const BROWSER = { twins: ['browser'], flags: { IS_NODE: false, HAS_CLOSURES: false } };
/** The one that loads the engine, the pool and the embedded worker when a stream first needs them. */
const SPLIT = { ...BROWSER, twins: ['split', 'browser'] };
/** The one that the bundler plugin gives to a page. */
const LIFTED = { twins: ['plugin', 'split', 'browser'], flags: { IS_NODE: false, HAS_CLOSURES: true } };

/** A bundler folds an imported constant too late to drop the functions that only its dead branches call. */
const withFlags = (text, { flags }) =>
  text.replace(/^import .*\/build-flags\.js';\n/m, '').replace(/\b[A-Z_]+\b/g, (name) => flags[name] ?? name);

const sourcesFor = (variant) => ({
  name: 'sources-for-browsers',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ resolveDir, path }) => {
      const twins = variant.twins.map((twin) => join(resolveDir, path).replace(/\.[jt]s$/, `.${twin}.ts`));
      const found = twins.find((twin) => existsSync(twin));
      return found && { path: found };
    });
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: withFlags(readFileSync(path, 'utf8'), variant),
      loader: 'ts',
    }));
  },
});

/** An embedded script is CommonJS in src/, for jest. As an ES module, it can be dropped where it is not used. */
const asModule = (text) => text.replace('exports.script', 'export const script');
const embeddedScripts = {
  name: 'embedded-scripts',
  setup: (bundler) =>
    bundler.onLoad({ filter: /-script\.js$/ }, ({ path }) => ({ contents: asModule(readFileSync(path, 'utf8')) })),
};

/** A bundle declares constants with `var`. V8 then loads them at each use, which slows a parser by a fifth. */
const withConstants = (text) => text.replace(/^( *)var (?=[A-Z][A-Z_\d]+ = )/gm, '$1const ');

const optionsFor = (entry) => ({ entryPoints: [entry], bundle: true, write: false, target: 'es2022' });

async function bundle(entry, options) {
  const { outputFiles } = await build({ ...optionsFor(entry), ...options });
  return outputFiles[0].text;
}

/** For code with hot loops. It is minified only once it has its constants back. */
async function bundleWithConstants(entry, options, minifying) {
  const text = withConstants(await bundle(entry, { format: 'cjs', ...options }));
  return (await transform(text, { format: 'cjs', target: 'es2022', ...minifying })).code;
}

/** The source files that a browser's bundle of these entries is made from. */
async function filesOf(entryPoints, variant) {
  const options = { bundle: true, write: false, metafile: true, outdir: 'dist', format: 'esm', packages: 'external' };
  const { metafile } = await build({ ...options, entryPoints, plugins: [sourcesFor(variant)] });
  return Object.keys(metafile.inputs);
}

/** A worker is embedded as text, so that no bundler can leave its file behind. */
function embed(name, script, folder = BUNDLED) {
  writeFileSync(`${folder}/${name}.js`, `exports.script = ${JSON.stringify(script)};\n`);
}

const sourceFiles = (ending) => readdirSync('src', { recursive: true }).filter((name) => name.endsWith(ending));
const bundledBy = (file) => join('src', file.split(sep)[0], 'bundled');

/** Each `FOLDER/.../NAME.wat` becomes WebAssembly in base64, in `FOLDER/bundled/NAME-script.js`. */
async function buildWebAssembly() {
  const wabt = await loadWabt();
  for (const file of sourceFiles('.wat')) {
    const parsed = wabt.parseWat(file, readFileSync(join('src', file), 'utf8'));
    parsed.validate();
    embed(
      `${basename(file, '.wat')}-script`,
      Buffer.from(parsed.toBinary({}).buffer).toString('base64'),
      bundledBy(file),
    );
  }
}

/** Each `FOLDER/.../NAME.embedded.ts` becomes the text of a CommonJS module, in `FOLDER/bundled/NAME-script.js`. */
async function buildEmbeddedModules() {
  const options = { platform: 'browser', external: ['node:*', ...builtinModules], plugins: [sourcesFor(BROWSER)] };
  for (const file of sourceFiles('.embedded.ts')) {
    const script = await bundleWithConstants(join('src', file), options, { minify: true });
    embed(`${basename(file, '.embedded.ts')}-script`, script, bundledBy(file));
  }
}

async function buildNodeWorker() {
  const entry = 'src/worker/node-main.ts';
  const finishPart = async (text) => (await transform(withConstants(text), { minifyWhitespace: true })).code;
  const plugins = [await deferredParts({ ...optionsFor(entry), platform: 'node', format: 'cjs' }, finishPart)];
  const text = await bundleWithConstants(
    entry,
    { platform: 'node', plugins },
    { minifyWhitespace: true, lineLimit: 200 },
  );
  // Once it is embedded, a name at the start of a line follows an escape, and would be the only one left unchanged.
  const script = withClassNames(text);
  writeFileSync(`${BUNDLED}/node-worker.cjs`, script);
  embed('node-script', script);
}

/** A page and its workers speak to each other, so all that is built for browsers has the same short names. */
async function findShortNames() {
  // The page's files import it, and it cannot be built until the names are known.
  embed('web-script', '');
  const files = [
    ...(await filesOf([...BROWSER_ENTRIES, 'src/worker.ts', 'src/worker/web-main.ts'], BROWSER)),
    ...(await filesOf(BROWSER_ENTRIES, SPLIT)),
    ...(await filesOf(['src/index.plugin.ts', 'src/testing.ts', 'src/worker/lifted-main.ts'], LIFTED)),
  ];
  const scripts = files.filter((file) => file.endsWith('-script.js')).map((file) => readFileSync(file, 'utf8'));
  return shortNamesIn([...new Set(files)], scripts.join(), compilerOptions());
}

async function buildWebWorker() {
  // Every page that uses a parallel operator carries this one. Terser takes a further twentieth off it.
  const options = {
    format: 'iife',
    tsconfigRaw: { compilerOptions: FIELDS_BY_ASSIGNMENT },
    plugins: [sourcesFor(BROWSER)],
  };
  const webScript = await bundle('src/worker/web-main.ts', { ...options, ...shortNames, minify: true });
  const mangle = { nth_identifier: { get: (place) => SHORT_NAMES[place] } };
  // Comparisons keep the order that they have in the page's code, so that gzip finds the two alike.
  const compress = { passes: 3, lhs_constants: false };
  embed('web-script', (await minify(webScript, { ecma: 2022, compress, mangle })).code);
}

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

const markFormat = (folder, type) =>
  write(join(folder, 'package.json'), `${JSON.stringify({ type, sideEffects: false })}\n`);

/** esbuild gives a class that names itself a new name, which users would see. */
const withClassNames = (text) => text.replace(/\b_(ParallelError|CircularPipe)\b/g, '$1');

/**
 * For Node, each entry is bundled: loading the files one by one would add half as much again to the time to a first
 * result.
 */
async function emitForNode(folder, entries, format) {
  // In CommonJS, `import()` becomes `require`, which is all that jest can run.
  const supported = { 'dynamic-import': format === 'esm' };
  const options = { platform: 'node', packages: 'external', format, supported, plugins: [embeddedScripts] };
  for (const entry of entries) {
    const deferring =
      entry === MAIN_ENTRY ? [await deferredParts({ ...optionsFor(entry), ...options }, withConstants)] : [];
    const text = await bundle(entry, { ...options, plugins: [...options.plugins, ...deferring] });
    write(join(folder, `${basename(entry, '.ts')}.js`), withClassNames(withConstants(text)));
  }
  markFormat(folder, format === 'esm' ? 'module' : 'commonjs');
}

/**
 * An executor works only with code that has the same short names, so the keys by which it is found depend on them.
 * In a split build it brings the engine, and so works with no other copy of the library.
 */
function withOwnExecutorKeys(text, { twins }) {
  const mark = createHash('sha256').update(JSON.stringify(shortNames.mangleCache)).digest('hex').slice(0, 6);
  const key = twins.includes('split') ? "Symbol('$1')" : `Symbol.for('$1.${mark}')`;
  return text.replace(/Symbol\.for\('(rxjs-parallel\.(executor|pool|chosen))\d+'\)/g, key);
}

/**
 * For browsers, the source files that `entries` reach are written one for one, so that bundlers can drop what is not
 * used.
 */
async function emitForBrowsers(folder, entries, variant) {
  const files = await filesOf(entries, variant);
  const options = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022, ...FIELDS_BY_ASSIGNMENT };
  const compile = async (text) => {
    const { code } = await transform(ts.transpileModule(text, { compilerOptions: options }).outputText, shortNames);
    return (await minify(code, READABLE_COMPRESSION)).code;
  };
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    const target = join(folder, relative('src', file)).replace(/(\.browser|\.split|\.plugin)?\.ts$/, '.js');
    write(
      target,
      file.endsWith('-script.js')
        ? asModule(text)
        : await compile(withOwnExecutorKeys(withFlags(text, variant), variant)),
    );
  }
  markFormat(folder, 'module');
}

/**
 * The worker's entry shares no file with the page's. A development server meets it only when the first worker starts,
 * and would have to split the page's bundle again, fail the requests under way and reload the page.
 */
async function emitWorkerEntry(file, entry, variant) {
  write(file, withClassNames(await bundle(entry, { format: 'esm', plugins: [sourcesFor(variant)], ...shortNames })));
}

/** Each is CommonJS whose exports are its function, with an ES module that passes that on. */
async function emitPlugins() {
  const footer = { js: 'module.exports = Object.assign(module.exports.default, module.exports);' };
  for (const entry of [...PLUGIN_ENTRIES, 'src/plugins/webpack-loader.ts']) {
    const options = { platform: 'node', format: 'cjs', minifyWhitespace: true, lineLimit: 200, footer };
    write(`dist/cjs/${basename(entry, '.ts')}.js`, await bundle(entry, options));
  }
  for (const name of PLUGIN_ENTRIES.map((entry) => basename(entry, '.ts'))) {
    write(`dist/esm/${name}.js`, `export { default } from '../cjs/${name}.js';\n`);
  }
  await emitForBrowsers('dist/lifted', ['src/index.plugin.ts', 'src/testing.ts'], LIFTED);
  await emitWorkerEntry('dist/lifted/worker.js', 'src/worker/lifted-main.ts', LIFTED);
  write('dist/lifted/rxjs-parallel-worker.js', '');
  for (const parser of PARSERS) {
    const text = await bundle(parser, { format: 'esm', plugins: [sourcesFor(BROWSER)] });
    write(`dist/lifted/rxjs-parallel-${basename(parser, '.embedded.ts')}.js`, withConstants(text));
  }
}

/** CommonJS has no default export, so the types of a plugin say that it is the function itself. */
const withExportEquals = (types) => types.replace(/^export default (function (\w+)[^]*)/m, 'declare $1export = $2;\n');

function compilerOptions() {
  return ts.parseJsonConfigFileContent(ts.readConfigFile('tsconfig.json', ts.sys.readFile).config, ts.sys, '.').options;
}

function emitTypes(entries) {
  const program = ts.createProgram(entries, {
    ...compilerOptions(),
    outDir: 'dist/cjs',
    declaration: true,
    emitDeclarationOnly: true,
    noCheck: true,
  });
  program.emit(undefined, (file, text) => {
    if (file.includes('/plugins/')) return;
    write(file, withExportEquals(text));
    write(file.replace('dist/cjs', 'dist/esm'), text);
  });
}

await buildWebAssembly();
await buildEmbeddedModules();
await buildNodeWorker();
const shortNames = await findShortNames();
await buildWebWorker();
if (!process.argv.includes('--workers')) {
  const all = [MAIN_ENTRY, 'src/testing.ts', 'src/worker.ts', 'src/bullmq.ts'];
  rmSync('dist', { recursive: true, force: true });
  await emitForNode('dist/cjs', [...all, 'src/cli.ts'], 'cjs');
  await emitForNode('dist/esm', all, 'esm');
  await emitForBrowsers('dist/browser', BROWSER_ENTRIES, BROWSER);
  await emitForBrowsers('dist/split', BROWSER_ENTRIES, SPLIT);
  await emitWorkerEntry('dist/browser/worker.js', 'src/worker.ts', BROWSER);
  await emitPlugins();
  cpSync(`${BUNDLED}/node-worker.cjs`, 'dist/worker/bundled/node-worker.cjs');
  emitTypes([...all, ...PLUGIN_ENTRIES]);
}
