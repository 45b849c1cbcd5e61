import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { stripVTControlCharacters } from 'node:util';
import type { Site } from './browser.js';

// Nothing of this jest, or of the npm that started it, may reach an application.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(JEST_|NODE_ENV$|NODE_PATH$|npm_config_local_prefix$)/.test(name),
);
const env = { ...Object.fromEntries(inherited), NG_CLI_ANALYTICS: 'false' };

function start(command: string, cwd: string) {
  const child = spawn(command, { cwd, env, shell: true, detached: true, stdio: ['pipe', 'pipe', 'pipe'] });
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (printed += chunk));
  return { child, closed: once(child, 'close'), output: () => stripVTControlCharacters(printed) };
}

/** Resolves with all that the command printed, or rejects with it. */
export async function run(command: string, cwd: string): Promise<string> {
  const { closed, output } = start(command, cwd);
  const [code] = await closed;
  if (code !== 0) throw new Error(`${command}\n${output()}`);
  return output();
}

/** Starts a server on a free loopback port, and waits until it prints its address. */
export async function startServer(command: (port: number) => string, cwd: string): Promise<Site> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');

  const url = `http://127.0.0.1:${port}/`;
  const { child, closed, output } = start(command(port), cwd);
  const close = async (): Promise<void> => {
    if (child.exitCode === null) process.kill(-child.pid!, 'SIGKILL');
    await closed;
  };
  for (
    const giveUpAt = Date.now() + 200_000;
    !output().includes(url);
    await new Promise((resolve) => setTimeout(resolve, 50))
  ) {
    if (child.exitCode === null && Date.now() < giveUpAt) continue;
    await close();
    throw new Error(`${command(port)}\n${output()}`);
  }
  return { url, close };
}
