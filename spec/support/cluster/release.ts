import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import type { Check, Subject } from '../../contract/suite.js';
import { tempFolder } from './processes.js';
import { ROOT } from '../program.js';

/** By its format in Redis. */
const RELEASES = { 1: '19cbf04', 2: '85852a9' };

export type Library = typeof import('../../../src/index.js') & typeof import('../../../src/bullmq.js');

/** Builds a release from the git history, against the present node_modules. Gives its folder. */
export function buildRelease(format: keyof typeof RELEASES): string {
  const folder = tempFolder();
  const archive = join(folder, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, RELEASES[format]], { cwd: ROOT });
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder });
  return folder;
}

export function libraryIn(folder: string): Library {
  return { ...require(join(folder, 'dist/cjs/index.js')), ...require(join(folder, 'dist/cjs/bullmq.js')) };
}

/** The checks that the release in `release` set for every executor, with the operators of the build in `client`. */
export async function checksOf(release: string, client: string, subject: Subject): Promise<Check[]> {
  const outfile = join(release, `checks-${client === release ? 'own' : 'other'}.cjs`);
  const library = { path: join(client, 'dist/cjs/index.js'), external: true };
  await build({
    entryPoints: [join(release, 'spec/contract/suite.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
    plugins: [{ name: 'client', setup: (bundler) => bundler.onResolve({ filter: /src\/index\.js$/ }, () => library) }],
  });
  return require(outfile).contractChecks(subject);
}
