const { cpSync, readFileSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { run, Workspace } = require('./workspace.cjs');

const workspace = new Workspace();
beforeAll(() => workspace.install());
afterAll(() => workspace.remove());

/** What an application prints once its inline tasks have passed, and its module task has run. */
const INLINE = 'inline tasks hold\n';
const BOTH = `${INLINE}10,20,30\n`;

describe.each([
  ['this Node', dirname(process.execPath)],
  ['the newest LTS', join(workspace.lts, 'bin')],
])('on %s', (_, node) => {
  const shell = (command, folder) => run(command, folder, [node, workspace.bin]);
  const script = (folder, name) =>
    shell(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).scripts[name], folder);

  it.each([
    ['tsx', 'start', BOTH],
    ['tsx', 'import', BOTH],
    ['tsx', 'commonjs', BOTH],
    ['ts-node', 'start', BOTH],
    ['tsc', 'esm', BOTH],
    ['tsc', 'commonjs', BOTH],
    ['tsc', 'es5', BOTH],
    ['tsc', 'tslib', BOTH],
    ['tsc', 'nyc', BOTH],
    ['old-targets', 'babel', INLINE],
    ['old-targets', 'swc', INLINE],
    ['node', 'esm', INLINE],
    ['node', 'commonjs', INLINE],
    ['node', 'eval', '2,4,6\n'],
    ['node', 'stdin', '2,4,6\n'],
    ['node', 'flags', '2,4,6\n'],
    ['node', 'mixed', 'the builds work together\n'],
  ])('%s: %s runs, with no warning', async (name, command, stdout) => {
    expect(await script(workspace.application(name), command)).toEqual({ stdout, stderr: '' });
  });

  it.each([
    ['ts-jest', 'test'],
    ['ts-jest', 'coverage'],
    ['babel-jest', 'test'],
    ['babel-jest', 'coverage'],
    ['vitest', 'test'],
    ['vitest', 'coverage'],
    ['vitest', 'v8-coverage'],
    ['ts-jest', 'v8-coverage'],
  ])('%s: %s passes', async (name, command) => {
    const { stdout, stderr } = await script(workspace.application(name), command);
    expect(stdout + stderr).toMatch(/Tests:? +3 passed/);
    expect(stderr).not.toMatch(/Warning|did not exit/);
    expect(/checks\.ts +\|/.test(stdout)).toBe(command.endsWith('coverage'));
    // `refund` is never called, and a tool that had lost its counters would not say so.
    if (command.endsWith('coverage')) expect(stdout).not.toMatch(/pricing\.ts +\| +100 +\| +100 +\| +100/);
  });

  it.each([
    ['readable', 'app.cjs'],
    ['commonjs', 'app.cjs'],
    ['esm', 'app.mjs'],
  ])('esbuild: one %s file runs with no node_modules', async (command, file) => {
    const folder = workspace.application('esbuild');
    await script(folder, command);
    const alone = workspace.emptyFolder('alone');
    cpSync(join(folder, file), join(alone, file));
    expect(await shell(`node ${file}`, alone)).toEqual({ stdout: INLINE, stderr: '' });
  });

  it.each(['esm', 'commonjs'])('a path such as a b#é loads, as %s', async (command) => {
    const built = workspace.application('tsc');
    await script(built, command);
    const odd = workspace.emptyFolder('a b#é');
    cpSync(built, odd, { recursive: true });
    expect(await shell(`node built/main.${command === 'esm' ? 'mjs' : 'cjs'}`, odd)).toEqual({
      stdout: BOTH,
      stderr: '',
    });
  });

  it("a .ts module with no compiler uses Node's type stripping, or else says what to install", async () => {
    const folder = workspace.application('strip-types');
    if ((await shell('node -p "!!process.features.typescript"', folder)).stdout === 'true\n') {
      // Node finds a TypeScript file only by its own extension.
      const checks = join(folder, 'checks.ts');
      writeFileSync(checks, readFileSync(checks, 'utf8').replace('./pricing.js', './pricing.ts'));
      expect(await script(folder, 'start')).toEqual({ stdout: BOTH, stderr: '' });
    } else {
      await expect(shell('node main.mjs', folder)).rejects.toThrow(/npm install tsx[^]*ERR_TASK_LOAD/);
    }
  });
});

it.each(['Bun', 'Deno'])('%s runs module tasks and tasks with no closure, with no warning', async (runtime) => {
  const folder = workspace.application('runtimes');
  const { scripts } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  expect(await run(scripts[runtime], folder, [workspace.bin])).toEqual({
    stdout: expect.stringMatching(`^ERR_NOT_SELF_CONTAINED: .*"prices".*this runtime \\(${runtime}\\)`),
    stderr: '',
  });
});

describe('a URL', () => {
  const PROXIED = ['proxied', 'proxied'];

  it.each([
    ['undici6', 'this Node', dirname(process.execPath)],
    ['undici7', 'this Node', dirname(process.execPath)],
    ['undici6', 'the newest LTS', join(workspace.lts, 'bin')],
    ['undici7', 'the newest LTS', join(workspace.lts, 'bin')],
    ['undici8', 'the newest LTS', join(workspace.lts, 'bin')],
  ])('goes where fetch sends it, under each dispatcher of %s on %s', async (undici, _, node) => {
    const folder = workspace.application('undici');
    const { plain, ...others } = JSON.parse((await run(`node main.mjs ${undici}`, folder, [node])).stdout);
    expect(plain).toEqual(['direct', 'direct']);
    for (const [name, [byFetch, byUs]] of Object.entries(others)) expect([name, byUs]).toEqual([name, byFetch]);
    // The fetch of a new Node takes no notice of release 6.
    if (undici !== 'undici6') expect(others).toMatchObject({ retry: PROXIED, mock: ['mocked', 'mocked'] });
  });

  it('is ERR_INPUT if a server that offers HTTP/2 cuts it short', async () => {
    const folder = workspace.application('undici');
    const subject = '-subj /CN=spec -addext subjectAltName=IP:127.0.0.1';
    await run(`openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem ${subject}`, folder);
    const { stdout } = await run('NODE_EXTRA_CA_CERTS=cert.pem node http2.mjs', folder, [join(workspace.lts, 'bin')]);
    expect(stdout).toBe('ERR_INPUT\nERR_INPUT\n');
  });

  it('goes through the proxy of --use-env-proxy, as do the requests of a task', async () => {
    const { stdout } = await run('node env-proxy.mjs', workspace.application('undici'), [join(workspace.lts, 'bin')]);
    expect(stdout).toBe('proxied proxied\n');
  });
});

describe('a NestJS application', () => {
  let folder;
  beforeAll(async () => {
    folder = await workspace.installedApplication('nest');
    await run('npx tsc', folder);
  });

  it.each([
    ['this Node', dirname(process.execPath)],
    ['the newest LTS', join(workspace.lts, 'bin')],
  ])('runs a task that uses an injected service, on %s', async (_, node) => {
    expect(await run('node built/main.js', folder, [node])).toEqual({ stdout: '3,6,9\n5,10,15\n', stderr: '' });
  });
});

describe('a Next.js production build', () => {
  let folder;
  beforeAll(async () => (folder = await workspace.installedApplication('next')));

  it.each(['turbopack', 'webpack'])('runs tasks, or says what to change, under %s', async (bundler) => {
    await run(`npx next build --${bundler}`, folder);
    const { stdout } = await run('node request.mjs', folder);
    expect(JSON.parse(stdout.trim().split('\n').at(-1))).toEqual({
      inline: [10, 20],
      closure: ['#10', '#20'],
      importLeftToNode: [10, 20],
      importBundled: expect.stringMatching(/^ERR_NOT_SELF_CONTAINED/),
      moduleByPath: [10, 20],
      moduleByUrl: expect.stringMatching(/process\.cwd\(\).*setups\.md/),
    });
  });
});

describe('the package', () => {
  it('is clean under publint', async () => {
    expect((await run(`publint run --strict "${workspace.tarball}"`, workspace.root, [workspace.bin])).stdout).toMatch(
      /All good/,
    );
  });

  it('is clean under arethetypeswrong', async () => {
    expect((await run(`attw "${workspace.tarball}"`, workspace.root, [workspace.bin])).stdout).toMatch(
      /No problems found/,
    );
  });

  it('installs from a git URL', async () => {
    const folder = workspace.emptyFolder('from-git');
    writeFileSync(join(folder, 'package.json'), '{}');
    cpSync(join(__dirname, 'apps/node/double.mjs'), join(folder, 'double.mjs'));
    await run(`npm install --no-audit --prefer-offline "git+${pathToFileURL(workspace.source)}"`, folder);
    expect(await run('node double.mjs', folder)).toEqual({ stdout: '2,4,6\n', stderr: '' });
  });
});
