import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { workerExecArgv } from '../../src/platform/exec-argv.js';

describe('workerExecArgv', () => {
  it('keeps loaders, with their values', () => {
    const flags = [
      '-r',
      './a.cjs',
      '--import=tsx',
      '--loader',
      'ts-node/esm',
      '-C',
      'dev',
      '--experimental-strip-types',
      '--no-warnings',
    ];
    expect(workerExecArgv(flags)).toEqual(flags);
  });

  it('drops what concerns the entry script or the whole process', () => {
    const flags = [
      '--input-type=module',
      '--input-type',
      'module',
      '-e',
      'run("--import=x")',
      '-p',
      '1',
      '--eval=1',
      '--inspect-brk=0',
    ];
    const more = [
      '--test',
      '--experimental-test-coverage',
      '--watch',
      '--max-old-space-size=64',
      '--expose-gc',
      '--title',
      'x',
    ];
    expect(workerExecArgv([...flags, '--import', 'tsx', ...more])).toEqual(['--import', 'tsx']);
  });

  it('keeps no flag of this Node that a Worker refuses', async () => {
    const kept = [...process.allowedNodeEnvironmentFlags].filter(
      (flag) => workerExecArgv([flag, 'value']).length === 1,
    );
    expect(kept).toContain('--enable-source-maps');
    // The constructor checks every flag, and names those that it refuses.
    // The last one here keeps the thread from starting.
    expect(() => new Worker('', { eval: true, execArgv: [...kept, '--title=x'] })).toThrow(/flags: --title=x$/);
    expect(
      await once(new Worker('', { eval: true, execArgv: workerExecArgv(['--expose-gc', '--no-warnings']) }), 'exit'),
    ).toEqual([0]);
  });
});
