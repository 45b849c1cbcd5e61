// Most of the library is for files, closures and module tasks, and V8 would parse all of it before any stream could
// start. So a bundle for Node holds each such part as text, and compiles it when one of its functions is first called.
// It is text and not a file, because an ES module has no way to load a file at once that bundlers also follow.
import { readFileSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

/** The source files of each part. Other files may take only functions and classes from them, to call or construct. */
const PARTS = {
  files: [/^src\/files\//, /^src\/operators\/(pull-(csv|json-lines|lines)|text-|write)/],
  closures: [
    /^src\/closure\/watch\//,
    /^src\/closure\/build\/(?!built-closure|private-access)/,
    /^src\/closure\/read\/(?!sent-closure|serials|text-task|functions\/(function-record|literal))/,
    /^src\/closure\/inspect\/(origin|probe|scripts)/,
  ],
  modules: [/^src\/worker\/load\/(modules\/|closure-files)/],
  stages: [/^src\/core\/stages\/(chop|merge|slice)-/],
};

const NAMESPACE = 'deferred';
const IMPORT = /^import ([^;]*) from "(.*)";\n/gm;
const EXPORTS = /^export (\{[^}]*\});\n/m;
const ALIAS = /(\w+) as (\w+)/g;
const CALLABLE = /^export (?:async )?(function|class)\*? (\w+)/gm;

const partOf = (file) => Object.keys(PARTS).find((part) => PARTS[part].some((pattern) => pattern.test(file)));
const unique = (list) => [...new Set(list)];

/** By name: 'function' or 'class'. A stand-in would lack static members, so such a class cannot be imported. */
function callablesOf(file) {
  const text = readFileSync(file, 'utf8');
  const callables = Array.from(text.matchAll(CALLABLE), ([, kind, name]) => [name, kind]);
  return new Map(callables.filter(([, kind]) => kind === 'function' || !/^ +static /m.test(text)));
}

/** Each import in a bundle: the file that has it, how it is written, and the file or the package that it leads to. */
async function importsIn(options) {
  const { metafile } = await build({ ...options, metafile: true });
  return Object.entries(metafile.inputs).flatMap(([from, { imports }]) =>
    imports.map(({ path, original = path }) => ({ from, written: original, to: path })),
  );
}

/** The part as one ES module, which imports all that is outside it by its path from the project's root. */
async function bundlePart(part, imports, options) {
  const entering = imports.filter(({ from, to }) => partOf(to) === part && partOf(from) !== part);
  const contents = unique(entering.map(({ to }) => to))
    .map((file) => `export { ${[...callablesOf(file).keys()]} } from './${file}';`)
    .join('\n');
  const leaveOthersOut = (bundler) =>
    bundler.onResolve({ filter: /^\./ }, ({ importer, path }) => {
      const found = imports.find(({ from, written }) => written === path && resolve(from) === importer);
      return found && partOf(found.to) !== part ? { path: `./${found.to}`, external: true } : undefined;
    });
  const { outputFiles } = await build({
    ...options,
    entryPoints: undefined,
    stdin: { contents, resolveDir: '.' },
    format: 'esm',
    plugins: [{ name: 'leave-others-out', setup: leaveOthersOut }, ...(options.plugins ?? [])],
  });
  return outputFiles[0].text;
}

/** A module whose `load` compiles the part. What the part imports becomes the parameters of one function. */
async function loaderOf(partModule, format, finish) {
  const imports = [...partModule.matchAll(IMPORT)];
  const names = imports.flatMap(([, bindings]) => bindings.match(/\w+(?=\s*(,|\}|$))/g) ?? []);
  const body = partModule.replace(IMPORT, '').replace(EXPORTS, (_, list) => `return ${list.replace(ALIAS, '$2: $1')};`);
  const text = await finish(`(function (${names}) {"use strict";\n${body}})`);
  // Loading Node's own modules is put off too.
  const late = imports.filter(([, bindings, path]) => path.startsWith('node:') && /^[{*]/.test(bindings));
  const loader = format === 'cjs' ? 'require' : 'nodeModule';
  const asRequire = ([, bindings, path]) =>
    `const ${bindings.replace('* as ', '').replace(ALIAS, '$1: $2')} = ${loader}('${path}');`;
  return `${imports
    .filter((each) => !late.includes(each))
    .map(([line]) => line)
    .join('')}
    import { evaluate } from './src/platform/evaluate.ts';
    import { nodeModule } from './src/platform/node-module.ts';
    let loaded;
    export const load = () => (loaded ??= compile());
    function compile() {
      ${late.map(asRequire).join('\n')}
      return evaluate(${JSON.stringify(text)})(${names});
    }`;
}

/** Takes the place of a part's file in the rest of the bundle. */
function standInFor(file) {
  const functions = Array.from(callablesOf(file), ([name, kind]) => {
    const target = kind === 'class' ? `new (load().${name})` : `load().${name}`;
    return `export function ${name}(...values) { return ${target}(...values); }`;
  });
  return [`import { load } from '${NAMESPACE}:${partOf(file)}';`, ...functions].join('\n');
}

/** The esbuild plugin, for a bundle with these `options`. `finish` gives the final form of each part's text. */
export async function deferredParts(options, finish) {
  const imports = await importsIn(options);
  const setup = (bundler) => {
    bundler.onResolve({ filter: new RegExp(`^${NAMESPACE}:`) }, ({ path }) => ({
      path: path.split(':')[1],
      namespace: NAMESPACE,
    }));
    bundler.onLoad({ filter: /./, namespace: NAMESPACE }, async ({ path: part }) => ({
      contents: await loaderOf(await bundlePart(part, imports, options), options.format, finish),
      resolveDir: '.',
    }));
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const file = relative('.', path).split(sep).join('/');
      return partOf(file) ? { contents: standInFor(file) } : undefined;
    });
  };
  return { name: 'deferred-parts', setup };
}
