import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';

// A block of code in the docs is either run here, or, after `<!-- from: path -->`, an excerpt of a file that CI runs.

const root = join(__dirname, '../..');
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(join(root, path), 'utf8');
const blocks = pages.flatMap((page) =>
  [...read(page).matchAll(/(?:<!-- from: (\S+) -->\s*)?^```(\w*)\n(.*?)^```$/gms)].map(
    ([, from, language, code], k) => ({
      title: `${page}, block ${k + 1}`,
      from,
      language,
      code,
    }),
  ),
);

const project = mkdtempSync(join(tmpdir(), 'docs-'));
mkdirSync(join(project, 'node_modules'));
symlinkSync(root, join(project, 'node_modules/rxjs-parallel'));
for (const name of ['rxjs', 'rxjs-etc', 'p-map', 'piscina', 'marked'])
  symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name));
afterAll(() => rmSync(project, { recursive: true }));

it.each(blocks.filter(({ from, language }) => !from && /^[cm]?[jt]s$/.test(language)))(
  'runs $title',
  ({ language, code }) => {
    const cwd = mkdtempSync(join(project, 'block-'));
    writeFileSync(
      join(cwd, 'main.mjs'),
      language === 'ts' ? transformSync(code, { loader: 'ts', target: 'node20' }).code : code,
    );
    const { status, stderr } = spawnSync(process.execPath, ['main.mjs'], { cwd, encoding: 'utf8', timeout: 60_000 });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  },
);

it.each(blocks.filter(({ from }) => from))('finds $title in $from', ({ from, code }) => {
  const unindented = (text) => text.replace(/^ +/gm, '').trim();
  expect(unindented(read(from))).toContain(unindented(code));
});

it.each(pages)('finds every file that %s links to', (page) => {
  const targets = [
    ...read(page)
      .replace(/^```.*?^```$/gms, '')
      .matchAll(/\]\((?!https?:|#)([^)#\s]+)/g),
  ].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});
