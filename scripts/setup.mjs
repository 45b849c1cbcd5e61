// Lets `npm start` and `npm test` work in a fresh clone: installs what is missing, and builds what is out of date.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changedAt = (file) => (existsSync(file) ? statSync(file).mtimeMs : 0);

if (!existsSync('node_modules/.package-lock.json'))
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' });

const sources = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
const inputs = ['scripts/build.mjs', ...sources.map((file) => join('src', file))];
if (Math.max(...inputs.map(changedAt)) > changedAt('dist/esm/index.d.ts'))
  execFileSync(process.execPath, ['scripts/build.mjs'], { stdio: 'inherit' });
