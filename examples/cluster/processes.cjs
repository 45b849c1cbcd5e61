// Starts a Redis and workers on this machine. The example, the benchmark and the cluster specs share it.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { mkdtempSync, rmSync } = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const WORKER = join(__dirname, '../..', require('../../package.json').bin['rxjs-parallel-worker']);
const running = new Set();

/** Starts a process, and keeps what it prints. */
function launch(command, args, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const handle = {
    pid: child.pid,
    output: '',
    /** Gives its exit code, or the signal that ended it. */
    exited: new Promise((resolve) => {
      child.on('close', (code, signal) => resolve(code ?? signal));
      child.on('error', (error) => (handle.output += `${error.message}. Is ${command} installed?`));
    }).finally(() => running.delete(handle)),
    /** Resolves once it has printed `text`. */
    printed: (text) =>
      new Promise((resolve, reject) => {
        const look = () => handle.output.includes(text) && resolve(handle);
        for (const stream of [child.stdout, child.stderr]) stream.on('data', look);
        handle.exited.then((code) =>
          reject(new Error(`${command} ended (${code}) before it printed "${text}":\n${handle.output}`)),
        );
        look();
      }),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return handle.exited;
    },
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (handle.output += text));
  running.add(handle);
  return handle;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const folders = [];

/** A redis-server on a free loopback port. `start` starts it again after `stop`, with whatever it has saved. */
async function startRedis(argsFor = () => []) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-parallel-redis-'));
  folders.push(folder);
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder, '--save', '', ...argsFor(port)];
  let server;
  const start = async () => void (server = await launch('redis-server', args).printed('Ready to accept connections'));
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, stop: (signal) => server.stop(signal) };
}

/** Resolves once the worker serves the queue. */
function startWorker(module, url, queue, args = ['--threads', '1'], options = {}) {
  return launch(process.execPath, [WORKER, module, '--redis', url, '--queue', queue, ...args], options).printed(
    'Serving',
  );
}

/** Stops all that was started, the latest first. */
async function stopAll(signal) {
  for (const handle of [...running].reverse()) await handle.stop(signal);
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

/** Runs `main`, then stops all that it started, also if the process is told to end. */
async function withCleanUp(main) {
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => stopAll('SIGKILL').then(() => process.kill(process.pid, signal)));
  try {
    await main();
  } finally {
    await stopAll();
  }
}

module.exports = { WORKER, freePort, launch, startRedis, startWorker, stopAll, withCleanUp };
