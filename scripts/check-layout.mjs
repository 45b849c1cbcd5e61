// Checks what keeps the source easy to find one's way in: imports that point one way, small folders, short lines,
// and specs that lie where their source does.
// Usage: node scripts/check-layout.mjs [ROOT]
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const MOST_FILES = 13;
const MOST_COLUMNS = 120;
const FOLDERS = ['src', 'bench', 'examples', 'scripts'];
/** It has a file for each operator, as RxJS does. */
const LARGE_FOLDER = 'src/operators';
/** The folders of `spec` that test the product as a whole, and the helpers that all share. */
const WHOLE_PRODUCT = /^(browser|contract|differential|docs|examples|faults|soak|support|toolchains|types)$/;
const TWINS = ['.browser.ts', '.split.ts', '.plugin.ts'];
const GENERATED = /^src\/\w+\/bundled\/.*\.c?js$/;
/** The folders of `src`, each with those that it may import. docs/design.md has the same list. */
const ALLOWED_IMPORTS = {
  codec: [],
  platform: ['codec'],
  core: ['codec', 'platform'],
  steps: ['codec', 'core'],
  files: ['codec', 'core', 'steps'],
  closure: ['codec', 'platform', 'core'],
  worker: ['codec', 'platform', 'core', 'steps', 'files', 'closure'],
  executors: ['codec', 'platform', 'core', 'steps', 'files', 'closure', 'worker'],
  plugins: ['closure'],
  operators: ['codec', 'platform', 'core', 'steps', 'files', 'executors'],
};

process.chdir(process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url)));

const files = FOLDERS.filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => posix.join(folder, ...name.split(sep))))
  .filter((file) => /\.[cm]?[jt]s$/.test(file) && !GENERATED.test(file));
const texts = new Map(files.map((file) => [file, readFileSync(file, 'utf8')]));

/** The files that `file` imports, for their types too. An import of `x.ts` is also one of its twins. */
function importsOf(file) {
  return ts
    .preProcessFile(texts.get(file))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/js$/, 'ts'))
    .flatMap((target) => [target, ...TWINS.map((twin) => target.replace(/\.ts$/, twin))])
    .filter((target) => texts.has(target) && target !== file);
}

function importCycles() {
  const cycles = [];
  const visited = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of new Set(importsOf(file))) visit(target, [...path, file]);
  };
  for (const file of files) visit(file, []);
  return cycles.map((cycle) => `import cycle: ${cycle.join(' -> ')}`);
}

function importsAgainstTheOrder() {
  const folderOf = (file) => /^src\/([^/]+)\//.exec(file)?.[1];
  return files.filter(folderOf).flatMap((file) => {
    const folder = folderOf(file);
    if (!Object.hasOwn(ALLOWED_IMPORTS, folder)) return [`${file} is in a folder that has no place in the order`];
    return [...new Set(importsOf(file))]
      .filter((target) => ![folder, ...ALLOWED_IMPORTS[folder]].includes(folderOf(target)))
      .map((target) => `${file} may not import ${target}`);
  });
}

function crowdedFolders() {
  const folders = files.map((file) => posix.dirname(file));
  return [...new Set(folders)]
    .map((folder) => ({ folder, count: folders.filter((other) => other === folder).length }))
    .filter(({ folder, count }) => count > MOST_FILES && folder !== LARGE_FOLDER)
    .map(({ folder, count }) => `${folder} has ${count} files, and may have ${MOST_FILES}`);
}

function longLines() {
  return [...texts].flatMap(([file, text]) =>
    text.split(/\r?\n/).flatMap((line, index) => {
      const columns = [...line].length;
      return columns > MOST_COLUMNS
        ? [`${file}:${index + 1} has ${columns} columns, and may have ${MOST_COLUMNS}`]
        : [];
    }),
  );
}

function straySpecs() {
  const tops = existsSync('spec') ? readdirSync('spec', { withFileTypes: true }) : [];
  return tops
    .filter((entry) => entry.isDirectory() && !WHOLE_PRODUCT.test(entry.name))
    .flatMap(({ name }) =>
      readdirSync(`spec/${name}`, { recursive: true }).map((file) => posix.join(name, ...file.split(sep))),
    )
    .filter((file) => file.endsWith('.spec.ts') && !existsSync(`src/${posix.dirname(file)}`))
    .map((file) => `spec/${file} is in a folder that src does not have`);
}

const problems = [importCycles, importsAgainstTheOrder, crowdedFolders, longLines, straySpecs].flatMap((find) =>
  find(),
);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
