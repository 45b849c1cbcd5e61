// Installs the newest LTS release of Node in the folder that it is given, as FOLDER/bin/node.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

const MAJOR = 26;

const folder = resolve(process.argv[2]);
const run = (command, ...args) => execFileSync(command, args, { stdio: 'inherit' });

if (spawnSync('micromamba', ['--version']).status === 0) {
  run('micromamba', 'create', '--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge', `nodejs=${MAJOR}`);
} else {
  // Debian has no build so new. The `node` package on npm is not from Node's makers, so it comes second.
  console.log(`micromamba is not installed, so Node ${MAJOR} comes from npm instead of conda-forge.`);
  run('npm', 'install', '--prefix', folder, '--no-audit', '--no-fund', `node@${MAJOR}`);
  mkdirSync(join(folder, 'bin'));
  symlinkSync(join(folder, 'node_modules/node/bin/node'), join(folder, 'bin/node'));
}
