import { chmodSync, cpSync, readFileSync, symlinkSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { of } from 'rxjs';
import { parallelMap } from '../../../src/index.js';
import {
  executorFor,
  fixture,
  freePort,
  gate,
  launch,
  makeCertificate,
  startRedis,
  tempFolder,
  WORK,
  work,
  WORKER,
  type Child,
} from '../../support/cluster/harness.js';
import { ROOT } from '../../support/program.js';
import { outcomeOf } from '../../support/streams.js';

const cli = (args: string[], env: object = {}): Child =>
  launch(process.execPath, [WORKER, ...args], { env: { ...process.env, REDIS_URL: '', ...env } });
let nowhere: string;

beforeAll(async () => void (nowhere = `redis://:secret@127.0.0.1:${await freePort()}`));

describe('rxjs-parallel-worker', () => {
  it('is a script that explains itself', async () => {
    expect(readFileSync(WORKER, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/);
    const help = cli(['--help']);
    expect(await help.exited).toBe(0);
    expect(help.output).toMatch(/^Usage: rxjs-parallel-worker[^]*--threads/);
  });

  it.each<[string, number, () => string[]]>([
    ['the path of one module', 2, () => ['--redis', nowhere, '--queue', 'q']],
    ['or the variable REDIS_URL', 2, () => [WORK, '--queue', 'q']],
    ["the queue's name", 2, () => [WORK, '--redis', nowhere]],
    ['goes after --redis', 2, () => [WORK, nowhere, '--queue', 'q']],
    ['expected a URL', 2, () => [WORK, '--redis', 'user:secret@host', '--queue', 'q']],
    ['--threads: expected a whole number', 2, () => [WORK, '--redis', nowhere, '--queue', 'q', '--threads', '1.5']],
    ['goes after --redis', 2, () => [WORK, nowhere.replace('redis', 'redis+sentinel'), '--queue', 'q']],
    ['keyPrefix', 2, () => [WORK, '--redis', `${nowhere}?keyPrefix=a`, '--queue', 'q']],
    ['Unknown option', 2, () => [WORK, `--url=${nowhere}`]],
    ['there is no file', 1, () => [fixture('absent.mjs'), '--redis', nowhere, '--queue', 'q']],
    ['no database', 1, () => [fixture('broken.mjs'), '--redis', nowhere, '--queue', 'q']],
  ])('says "%s" and exits with %d', async (message, code, args) => {
    const worker = cli(args());
    expect(await worker.exited).toBe(code);
    expect(worker.output).toContain(message);
    expect(worker.output).not.toContain('secret');
  });

  it('waits for a Redis that is not there, and still stops when told to', async () => {
    const worker = await cli([WORK, '--redis', nowhere, '--queue', 'q', '--threads', '1']).printed('ECONNREFUSED');
    expect(await worker.stop('SIGTERM')).toBe(0);
    expect(worker.output).not.toContain('secret');
  });

  it('finishes its slices on SIGTERM, when it is started as the manual says', async () => {
    const [command] = /\S*\.bin\/rxjs-parallel-worker/.exec(readFileSync(join(ROOT, 'docs/cluster.md'), 'utf8'))!;
    const cwd = tempFolder();
    // As npm installs it.
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    chmodSync(WORKER, 0o755);
    symlinkSync(WORKER, join(cwd, 'node_modules/.bin/rxjs-parallel-worker'));
    const { url } = await startRedis();
    const worker = launch(command, [WORK, '--redis', url, '--queue', 'q', '--threads', '1'], { cwd });
    const { context, reached, open } = gate();
    const done = outcomeOf(of(5).pipe(parallelMap(work.gated, { executor: executorFor(url, 'q'), context })));
    await reached();
    void worker.stop('SIGTERM');
    await worker.printed('Finishing');
    open();
    expect([await done, await worker.exited]).toEqual([{ values: [5] }, 0]);
  });

  it('takes a password and TLS from REDIS_URL, and a wrong password fails on both sides', async () => {
    const { key, cert } = makeCertificate();
    const tls = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no'];
    const { port } = await startRedis((free) => [
      '--port',
      '0',
      '--tls-port',
      `${free}`,
      '--requirepass',
      'secret@1',
      ...tls,
    ]);
    const urlWith = (password: string): string => `rediss://:${encodeURIComponent(password)}@127.0.0.1:${port}`;
    const start = (password: string): Child =>
      cli([WORK, '--queue', 'q', '--threads', '1'], { REDIS_URL: urlWith(password), NODE_EXTRA_CA_CERTS: cert });
    const run = (password: string) =>
      outcomeOf(
        of(3).pipe(
          parallelMap(work.square, {
            executor: executorFor({ url: urlWith(password), tls: { ca: readFileSync(cert) } }, 'q'),
          }),
        ),
      );

    const [right, wrong] = [start('secret@1'), start('secret@2')];
    await right.printed('Serving');
    expect(await run('secret@1')).toEqual({ values: [9] });
    expect(await wrong.exited).toBe(1);
    expect(wrong.output).toContain('WRONGPASS');
    const { error } = await run('secret@2');
    expect(error).toMatchObject({ code: 'ERR_CONNECTION', message: expect.stringContaining('WRONGPASS') });
    expect([right.output, wrong.output, error.stack, error.cause].join()).not.toContain('secret');
  });
});

describe('without the optional peers', () => {
  let folder: string;
  beforeAll(() => {
    folder = tempFolder();
    for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    for (const name of ['rxjs', ...Object.keys(require(join(ROOT, 'package.json')).dependencies)]) {
      const link = join(folder, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules', name), link);
    }
  });
  const run = async (...args: string[]): Promise<string> => {
    const child = launch(process.execPath, args, { cwd: folder, env: { ...process.env, NODE_PATH: '' } });
    await child.exited;
    return child.output;
  };

  it.each(['import', 'require'])('a client that uses %s says what to install', async (load) => {
    const script = `(async () => {
      const { pull, parallelMap, workerModule } = await ${load}('rxjs-parallel');
      const { bullmqExecutor } = await ${load}('rxjs-parallel/bullmq');
      const executor = bullmqExecutor({ connection: process.argv[1], queue: 'q' });
      pull([1])
        .pipe(parallelMap(workerModule('/work.js').same, { executor }))
        .subscribe({ error: (error) => console.log(error.message) });
    })()`;
    expect(await run('-e', script, nowhere)).toContain('npm install bullmq ioredis');
  });

  it('a worker says what to install', async () => {
    expect(await run('dist/cjs/cli.js', WORK, '--redis', nowhere, '--queue', 'q')).toContain(
      'npm install bullmq ioredis',
    );
  });
});
