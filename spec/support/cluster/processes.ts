import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Child {
  pid: number;
  output: string;
  /** Gives its exit code, or the signal that ended it. */
  exited: Promise<number | string>;
  /** Resolves once it has printed `text`. */
  printed(text: string): Promise<Child>;
  stop(signal?: NodeJS.Signals): Promise<number | string>;
}

const cleanUps: (() => unknown)[] = [];

/** Runs `cleanUp` after the file's specs. What was started last is stopped first. */
export function afterSpecs(cleanUp: () => unknown): void {
  cleanUps.push(cleanUp);
}

afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

/** Starts a process, and keeps what it prints. */
export function launch(command: string, args: string[], options?: SpawnOptions): Child {
  const process = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const streams = [process.stdout, process.stderr];
  const child: Child = {
    pid: process.pid!,
    output: '',
    exited: new Promise((resolve) => process.on('close', (code, signal) => resolve(code ?? signal!))),
    printed: (text) =>
      new Promise((resolve, reject) => {
        const look = () => child.output.includes(text) && resolve(child);
        for (const stream of streams) stream.on('data', look);
        void child.exited.then((code) => reject(new Error(`Ended (${code}) before "${text}":\n${child.output}`)));
        look();
      }),
    stop(signal = 'SIGTERM') {
      process.kill(signal);
      return child.exited;
    },
  };
  process.on('error', (error) => (child.output += `${error.message}. Is ${command} installed?`));
  for (const stream of streams) stream.setEncoding('utf8').on('data', (text) => (child.output += text));
  afterSpecs(() => child.stop('SIGKILL'));
  return child;
}

const portsGiven = new Set<number>();

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  if (portsGiven.has(port)) return freePort();
  portsGiven.add(port);
  return port;
}

export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-parallel-cluster-'));
  afterSpecs(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
