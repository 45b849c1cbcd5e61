import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterSpecs, freePort, launch, tempFolder, type Child } from './processes.js';

export interface Server {
  port: number;
  url: string;
  /** Starts it again after `stop`, with whatever it has saved. */
  start(): Promise<void>;
  stop(signal?: NodeJS.Signals): Promise<unknown>;
}

async function startServer(argsFor: (port: number, folder: string) => string[], readyText: string): Promise<Server> {
  const port = await freePort();
  const args = argsFor(port, tempFolder());
  let child: Child;
  const start = async () => void (child = await launch('redis-server', args).printed(readyText));
  await start();
  return { port, url: `redis://127.0.0.1:${port}`, start, stop: (signal) => child.stop(signal) };
}

const listening = (port: number, folder: string) => ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder];

/** A redis-server on a free loopback port. */
export function startRedis(argsFor: (port: number) => string[] = () => []): Promise<Server> {
  const always = ['--save', '', '--repl-diskless-sync-delay', '0'];
  return startServer((port, folder) => [...listening(port, folder), ...always, ...argsFor(port)], 'Ready to accept');
}

/** A Sentinel that watches `primary` under the name "main". */
export function startSentinel(primary: Server, quorum: number, moreSettings: string[] = []): Promise<Server> {
  const settings = [
    `sentinel monitor main 127.0.0.1 ${primary.port} ${quorum}`,
    'sentinel down-after-milliseconds main 2000',
    'sentinel failover-timeout main 5000',
    ...moreSettings,
  ];
  return startServer((port, folder) => {
    const file = join(folder, 'sentinel.conf');
    writeFileSync(file, `${settings.join('\n')}\n`);
    return [file, '--sentinel', ...listening(port, folder)];
  }, '+monitor');
}

export function adminOf({ url }: { url: string }): Redis {
  const redis = new Redis(url, { maxRetriesPerRequest: null }).on('error', () => undefined);
  afterSpecs(() => redis.disconnect());
  return redis;
}

/** The files of a self-signed certificate for 127.0.0.1 and localhost. */
export function makeCertificate(): { key: string; cert: string } {
  const folder = tempFolder();
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const subject = ['-subj', '/CN=spec', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  const args = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject];
  execFileSync('openssl', args, { stdio: 'ignore' });
  return { key, cert };
}
