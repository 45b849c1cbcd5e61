import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { pullLines } from '../../../src/index.js';
import { fileOf } from '../../support/resources.js';
import { outcomeOf, upTo } from '../../support/streams.js';
import { ROOT } from '../../support/program.js';

const OPTIONS = { cwd: ROOT, encoding: 'utf8', timeout: 60_000 } as const;
const FIRST_LINES = `
  const { firstValueFrom } = require('rxjs');
  const { parallelMap, pullLines } = require('rxjs-parallel');
  const firstOf = (path) => firstValueFrom(pullLines(path).pipe(parallelMap((line) => line + '!')));
  Promise.all(process.argv.slice(1).map(firstOf)).then(async (lines) => {
    await require('node:fs/promises').readFile('package.json');
    console.log(lines.join());
  });`;

function namedPipe(): string {
  const path = `${fileOf('a', '')}.pipe`;
  execFileSync('mkfifo', [path]);
  return path;
}

(process.platform === 'linux' ? describe : describe.skip)('a named pipe', () => {
  it('is read to its end, from a writer that comes later', async () => {
    const path = namedPipe();
    const lines = upTo(50_000).map(String);
    const outcome = outcomeOf(pullLines(path));
    await writeFile(path, lines.join('\n'));
    expect((await outcome).values.join() === lines.join()).toBe(true);
  });

  it('is closed while its writer stays open, so that other files are read and the process exits', () => {
    const paths = upTo(4).map(namedPipe);
    const writers = paths.map((path) => openSync(path, 'r+'));
    writers.forEach((fd, place) => writeSync(fd, `${place}\n`));
    const { status, stdout } = spawnSync(process.execPath, ['-e', FIRST_LINES, ...paths], OPTIONS);
    writers.forEach(closeSync);
    expect([status, stdout]).toEqual([0, '0!,1!,2!,3!\n']);
  });

  it('may be the standard input, whose writer has gone already', () => {
    const program = `require('rxjs-parallel').pullLines('/dev/stdin').subscribe({ complete: () => console.log('end') })`;
    const { stdout } = spawnSync('sh', ['-c', 'echo a | "$0" -e "$1"', process.execPath, program], OPTIONS);
    expect(stdout).toBe('end\n');
  });
});
