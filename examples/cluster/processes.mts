// Starts a Redis and workers on this machine, for the example and the benchmark.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const MANIFEST = new URL(import.meta.resolve('rxjs-parallel/package.json'));
const { bin } = JSON.parse(readFileSync(MANIFEST, 'utf8')) as { bin: Record<string, string> };
const WORKER = fileURLToPath(new URL(bin['rxjs-parallel-worker'], MANIFEST));

const running = new Set<ChildProcess>();
const folders: string[] = [];

/** Starts a process, and resolves once it has printed `readyText`. */
export function launch(command: string, args: string[], readyText: string): Promise<void> {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  running.add(child);
  let output = '';
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output += text;
        if (output.includes(readyText)) resolve();
      });
    }
    child.on('error', (error) => (output += `${error.message}. Is ${command} installed?`));
    child.on('close', (code, signal) => {
      running.delete(child);
      reject(new Error(`${command} ended (${code ?? signal}) before it printed "${readyText}":\n${output}`));
    });
  });
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A redis-server on a free loopback port. It keeps its data in a folder of its own, and saves nothing. */
export async function startRedis(): Promise<{ port: number; url: string }> {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-parallel-redis-'));
  folders.push(folder);
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder, '--save', ''];
  await launch('redis-server', args, 'Ready to accept connections');
  return { port, url: `redis://127.0.0.1:${port}` };
}

/** A worker of one thread. It resolves once the worker serves the queue. */
export function startWorker(module: string, url: string, queue: string, ...flags: string[]): Promise<void> {
  const args = [WORKER, module, '--redis', url, '--queue', queue, '--threads', '1', ...flags];
  return launch(process.execPath, args, 'Serving');
}

/** The latest is stopped first, so that the workers go before their Redis. */
async function stopAll(signal: NodeJS.Signals): Promise<void> {
  for (const child of [...running].reverse()) {
    if (child.kill(signal)) await once(child, 'close');
  }
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

/** Runs `main`, then stops all that it started, also if this process is told to end. */
export async function withCleanUp(main: () => Promise<void>): Promise<void> {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void stopAll('SIGKILL').then(() => process.kill(process.pid, signal)));
  }
  try {
    await main();
  } finally {
    await stopAll('SIGTERM');
  }
}
