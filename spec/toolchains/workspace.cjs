const { execFile } = require('node:child_process');
const {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
  existsSync,
} = require('node:fs');
const { tmpdir } = require('node:os');
const { delimiter, dirname, join } = require('node:path');

const repository = join(__dirname, '../..');

const COMMAND_TIMEOUT_MS = 500_000;

/** Runs a shell command, with `folders` first on the PATH. Rejects with all that it printed unless it exits with 0. */
function run(command, cwd, folders = []) {
  // Nothing of this jest, or of the npm that started it, may reach the application.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(JEST_|NODE_ENV$|NODE_PATH$|npm_config_local_prefix$)/.test(name),
    ),
  );
  Object.assign(env, {
    PATH: [...folders, env.PATH].join(delimiter),
    NO_COLOR: '1',
    NEXT_TELEMETRY_DISABLED: '1',
    DENO_NO_UPDATE_CHECK: '1',
    DO_NOT_TRACK: '1',
    FORCE_COLOR: undefined,
  });
  return new Promise((resolve, reject) => {
    execFile('sh', ['-c', command], { cwd, env, timeout: COMMAND_TIMEOUT_MS }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${command}\n${stdout}\n${stderr}`));
      else resolve({ stdout, stderr });
    });
  });
}

/** A temporary folder that holds the tools, the packed package, and a copy of each application. */
class Workspace {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'toolchains-')));
  tools = join(this.root, 'tools/node_modules');
  bin = join(this.tools, '.bin');
  lts = join(this.root, 'lts');
  /** A clean copy of the working tree, as a git repository. Building there disturbs no other run. */
  source = join(this.root, 'source');
  tarball = '';

  async install() {
    const files = (await run('git ls-files -z --cached --others --exclude-standard', repository)).stdout.split('\0');
    for (const file of files)
      if (file && existsSync(join(repository, file))) cpSync(join(repository, file), join(this.source, file));
    await run(
      'git init -q && git add -A && ' +
        'git -c user.name=spec -c user.email=spec@example.com -c commit.gpgsign=false commit -qm copy',
      this.source,
    );
    symlinkSync(join(repository, 'node_modules'), join(this.source, 'node_modules'));
    cpSync(join(__dirname, 'package.json'), join(this.root, 'tools/package.json'));
    await Promise.all([
      run('npm install --include=dev --no-audit --prefer-offline', dirname(this.tools)),
      run(`node scripts/newest-lts.mjs "${this.lts}"`, repository),
      this.installPackage(),
    ]);
  }

  async installPackage() {
    await run('npm pack --pack-destination ..', this.source);
    const { name, version } = JSON.parse(readFileSync(join(this.source, 'package.json'), 'utf8'));
    this.tarball = join(this.root, `${name}-${version}.tgz`);
    const folder = this.emptyFolder('installed');
    this.installed = join(folder, 'node_modules');
    writeFileSync(join(folder, 'package.json'), '{}');
    await run(`npm install --no-audit --prefer-offline "${this.tarball}"`, folder);
  }

  emptyFolder(name) {
    const folder = join(mkdtempSync(join(this.root, 'run-')), name);
    mkdirSync(folder);
    return folder;
  }

  /** A copy of an application, with the package installed, and with only those tools that its package.json asks for. */
  application(name, folderName = name) {
    const folder = this.emptyFolder(folderName);
    const modules = join(folder, 'node_modules');
    for (const from of ['shared', `apps/${name}`]) cpSync(join(__dirname, from), folder, { recursive: true });
    cpSync(this.installed, modules, { recursive: true });
    cpSync(join(folder, 'packages'), modules, { recursive: true });
    const { devDependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    for (const tool of Object.keys(devDependencies)) {
      mkdirSync(dirname(join(modules, tool)), { recursive: true });
      rmSync(join(modules, tool), { recursive: true, force: true });
      symlinkSync(join(this.tools, tool), join(modules, tool));
    }
    return folder;
  }

  /** A copy of an application with its dependencies installed in it, for a tool that follows no link out of it. */
  async installedApplication(name) {
    const folder = this.emptyFolder(name);
    cpSync(join(__dirname, `apps/${name}`), folder, { recursive: true });
    await run(`npm install --no-audit --prefer-offline "${this.tarball}"`, folder);
    cpSync(join(__dirname, 'shared/packages'), join(folder, 'node_modules'), { recursive: true });
    return folder;
  }

  remove() {
    rmSync(this.root, { recursive: true, force: true });
  }
}

module.exports = { run, Workspace };
