// Installs the newest LTS release of Node in the folder that it is given, as FOLDER/bin/node.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

const MAJOR = 26;

const run = (command, ...args) => execFileSync(command, args, { stdio: 'inherit' });

/** Returns the path of the program. */
function install(prefix) {
  if (spawnSync('micromamba', ['--version']).status === 0) {
    run(
      'micromamba',
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      prefix,
      '--override-channels',
      '--channel',
      'conda-forge',
      `nodejs=${MAJOR}`,
    );
    return join(prefix, 'bin/node');
  }
  // Debian has no build so new. The `node` package on npm is not from Node's makers, so it comes second.
  console.log(`micromamba is not installed, so Node ${MAJOR} comes from npm instead of conda-forge.`);
  run('npm', 'install', '--prefix', prefix, '--no-audit', '--no-fund', `node@${MAJOR}`);
  return join(prefix, 'node_modules/node/bin/node');
}

// Only Node goes in bin, so that the npm and openssl that may come with it do not hide the machine's own.
const folder = resolve(process.argv[2]);
mkdirSync(join(folder, 'bin'), { recursive: true });
symlinkSync(install(join(folder, 'installed')), join(folder, 'bin/node'));
