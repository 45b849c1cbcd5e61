import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

function checkLayout(files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), 'layout-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const script = join(__dirname, '../../scripts/check-layout.mjs');
  const { status, stderr } = spawnSync(process.execPath, [script, root], { encoding: 'utf8' });
  rmSync(root, { recursive: true });
  return { status, problems: stderr.split('\n').filter(Boolean) };
}

const emptyFiles = (folder, length) => Object.fromEntries(Array.from({ length }, (_, k) => [`${folder}/${k}.ts`, '']));

it('passes a tree that is just inside each limit', () => {
  const files = {
    ...emptyFiles('src/core', 13),
    ...emptyFiles('src/operators', 20),
    'src/a.ts': `import './b.js';\nimport './core/0.js';\n${'/'.repeat(120)}\n`,
    'src/b.ts': `import './core/0.js';`,
  };
  expect(checkLayout(files)).toEqual({ status: 0, problems: [] });
});

it('names a cycle through a type import, a crowded folder and a long line', () => {
  const files = {
    ...emptyFiles('src/core', 14),
    'src/a.ts': `import type { B } from './b.js';\n${'/'.repeat(121)}\n`,
    'src/b.ts': `export * from './a.js';`,
  };
  expect(checkLayout(files)).toEqual({
    status: 1,
    problems: [
      'import cycle: src/a.ts -> src/b.ts -> src/a.ts',
      'src/core has 14 files, and may have 13',
      'src/a.ts:2 has 121 columns, and may have 120',
    ],
  });
});

it('names an import that points the wrong way, and a folder that it does not know', () => {
  const files = {
    'src/core/a.ts': `import '../codec/b.js';\nimport '../files/c.js';`,
    'src/codec/b.ts': '',
    'src/files/c.ts': '',
    'src/extra/d.ts': '',
  };
  expect(checkLayout(files).problems.sort()).toEqual([
    'src/core/a.ts may not import src/files/c.ts',
    'src/extra/d.ts is in a folder that has no place in the order',
  ]);
});

it('names a spec whose folder is neither in src nor about the whole product', () => {
  const files = {
    'src/core/a.ts': '',
    'spec/core/a.spec.ts': '',
    'spec/faults/b.spec.ts': '',
    'spec/core/c/d.spec.ts': '',
  };
  expect(checkLayout(files).problems).toEqual(['spec/core/c/d.spec.ts is in a folder that src does not have']);
});
