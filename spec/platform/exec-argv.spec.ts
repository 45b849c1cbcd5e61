import { workerExecArgv } from '../../src/platform/exec-argv.js';
import { fileOf } from '../support/resources.js';
import { node } from '../support/program.js';

describe('workerExecArgv', () => {
  it('leaves the flags to Node where none does harm', () => {
    expect(workerExecArgv(['--import=tsx', '--expose-gc', '--a-flag-of-the-future', '-e', 'run()'])).toBeUndefined();
  });

  it.each([['--input-type=module'], ['--input-type', 'module'], ['--inspect-brk=0'], ['--inspect_wait']])(
    'drops %s, and then the flags that a Worker refuses',
    (...harmful) => {
      const refused = ['--title', 'x', '--expose-gc', '--max-old-space-size=64'];
      const kept = ['-r', './a.cjs', '--tls-min-v1.3', '--no-warnings'];
      expect(workerExecArgv([...refused, ...kept, ...harmful, '--import', 'tsx'])).toEqual([...kept, '--import=tsx']);
    },
  );
});

describe('a task', () => {
  const program = `(async () => {
    const { lastValueFrom, of } = await import('rxjs');
    const { parallelMap, threadPool } = await import('rxjs-parallel');
    const read = async () => [
      (await import('node:tls')).DEFAULT_MIN_VERSION,
      (await import('node:http')).maxHeaderSize,
      (await import('node:dns')).getDefaultResultOrder(),
      (await import('node:net')).getDefaultAutoSelectFamily(),
      typeof gc,
      process.noDeprecation,
    ].join();
    console.log(await read());
    console.log(await lastValueFrom(of(0).pipe(parallelMap(read))));
    console.log(await lastValueFrom(of(0).pipe(parallelMap(read, { executor: threadPool({ env: {} }) }))));
  })()`;
  const flags = [
    ...['--title', 'flags', '--tls-min-v1.3', '--max-http-header-size', '99999', '--dns-result-order=ipv4first'],
    ...['--no-network-family-autoselection', '--expose-gc', '--no-deprecation'],
  ];

  it.each([[[]], [['--input-type=module']]])("has the calling thread's flags, beside %j", async (harmful) => {
    expect(await node(...flags, ...harmful, '-e', program)).toEqual({
      code: 0,
      stdout: 'TLSv1.3,99999,ipv4first,false,function,true\n'.repeat(3),
      stderr: '',
    });
  });
});

describe('resourceLimits', () => {
  const program = (limit: string): string => `
    const { lastValueFrom, of } = require('rxjs');
    const { parallelMap, threadPool } = require('rxjs-parallel');
    const run = () => lastValueFrom(of(1, 2).pipe(parallelMap((n) => n, { executor: threadPool({ resourceLimits: { ${limit}: 64 } }) })));
    process.on('warning', ({ message }) => console.log(message));
    run().then(run);`;

  it.each([
    ['--max-old-space-size', 'maxOldGenerationSizeMb'],
    ['--max_semi_space_size', 'maxYoungGenerationSizeMb'],
  ])('gives one warning where %s overrides %s', async (flag, limit) => {
    const warning = new RegExp(`^[^\n]*${flag} [^\n]*${limit}[^\n]*\n$`);
    const setsOptions = fileOf('options.env', `NODE_OPTIONS=${flag}=128`);
    expect((await node(`${flag}=128`, '-e', program(limit))).stdout).toMatch(warning);
    expect((await node(`--env-file=${setsOptions}`, '-e', program(limit))).stdout).toMatch(warning);
  });

  it('gives none for a flag that sets another limit', async () => {
    expect((await node('--max-old-space-size=128', '-e', program('maxYoungGenerationSizeMb'))).stdout).toBe('');
  });
});
