// Lets the npm scripts work in a fresh clone: installs what is missing, and builds what is out of date.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function filesIn(folder, extension) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(extension));
  return names.map((name) => join(folder, name));
}

function isOutOfDate(output, inputs) {
  return !existsSync(output) || inputs.some((input) => statSync(input).mtimeMs > statSync(output).mtimeMs);
}

/** Compiles file by file and only drops the types, so that what runs is what an application's own build would give. */
async function compileToOut(folder) {
  const outdir = join('out', folder);
  const entryPoints = filesIn(folder, '.mts');
  if (!isOutOfDate(outdir, entryPoints)) return;
  const { build } = await import('esbuild');
  rmSync(outdir, { recursive: true, force: true });
  await build({ entryPoints, outdir, outbase: folder, outExtension: { '.js': '.mjs' }, target: 'node20' });
}

if (!existsSync('node_modules/.package-lock.json')) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' });
}
const sources = [...filesIn('scripts', '.mjs'), ...filesIn('src', '.ts'), ...filesIn('src', '.wat')];
if (isOutOfDate('dist/esm/index.d.ts', sources)) {
  execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
}
await compileToOut('examples');
await compileToOut('bench');
