import type { Redis, RedisOptions } from 'ioredis';
import { ParallelError } from '../../codec/parallel-error.js';
import { expected } from '../../core/check.js';
import { LEASE_MS } from './protocol.js';

export interface Peers {
  bullmq: typeof import('bullmq');
  Redis: typeof Redis;
}

/** Loads the optional peers, which nothing else imports but for their types. */
export async function loadPeers(): Promise<Peers> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    const client = ioredis as unknown as { Redis?: typeof Redis; default: typeof Redis };
    return { bullmq, Redis: client.Redis ?? client.default };
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0];
    throw new ParallelError(
      'ERR_CONNECTION',
      `A cluster needs two more packages. Run: npm install bullmq ioredis (${reason})`,
      { cause },
    );
  }
}

/** A URL, ioredis's options, or an ioredis client, whose settings are copied. */
export type Connection = string | (RedisOptions & { url?: string }) | Redis;

const isClient = (connection: object): connection is Redis => typeof (connection as Redis).duplicate === 'function';

/** Never quotes a URL, which may hold a password. */
export function checkConnection(name: string, connection: unknown): Connection {
  if (typeof connection === 'string') {
    if (/^rediss?:\/\/[^/]/.test(connection) && URL.canParse(connection) && !/%(?![\da-f]{2})/i.test(connection))
      return connection;
    throw new TypeError(
      `${name}: expected a URL such as redis://host:6379 or rediss://user:password@host, with any password percent-encoded`,
    );
  }
  const what = 'a Redis URL, ioredis options or an ioredis client';
  if (typeof connection !== 'object' || connection === null || Array.isArray(connection))
    throw expected(name, what, connection);
  if (isClient(connection) && (connection.isCluster || typeof connection.defineCommand !== 'function')) {
    throw expected(name, `${what} of one server or of Sentinel`, connection);
  }
  const options: RedisOptions & { url?: string } = isClient(connection) ? connection.options : connection;
  if (options.keyPrefix)
    throw expected(`${name}: keyPrefix`, 'none, as BullMQ cannot work with one', options.keyPrefix);
  if (options.url !== undefined) checkConnection(`${name}: url`, String(options.url));
  return connection as Connection;
}

/** Commands wait while the connection is down, and it is tried again for ever: how long to bear that is the caller's business. */
const PATIENT: RedisOptions = {
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  enableAutoPipelining: false,
  lazyConnect: false,
  commandTimeout: undefined,
  socketTimeout: undefined,
  disconnectTimeout: 100,
  retryStrategy: (times) => Math.min(times * 100, 1000),
};

/** A new connection of our own. */
export function connect({ Redis }: Peers, connection: Connection): Redis {
  if (typeof connection !== 'string' && isClient(connection)) return connection.duplicate(PATIENT);
  const { url, ...options } = typeof connection === 'string' ? { url: connection } : connection;
  const settings = { ...options, ...PATIENT, replyMapping: 'legacy' as const };
  return url === undefined ? new Redis(settings) : new Redis(url, settings);
}

export function addressOf({ options }: Redis): string {
  return options.path ?? (options.sentinels ? `the Sentinel group ${options.name}` : `${options.host}:${options.port}`);
}

export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  return String(message || code || error);
}

/** An error of ioredis may quote the command that failed, so only this text of it is ever passed on. */
export function reasonOf({ options: { password } }: Redis, error: unknown): string {
  return password ? messageOf(error).replaceAll(password, '***') : messageOf(error);
}

/** True if trying again cannot help. */
export function isRejection(error: unknown): boolean {
  return /^(WRONGPASS|NOAUTH|ERR invalid password|ERR DB index)/.test(messageOf(error));
}

type Batch = ReturnType<Redis['pipeline']>;

/** Runs a pipeline or a transaction. Unlike `exec`, it rejects if any command fails. */
export async function execute(batch: Batch): Promise<unknown[]> {
  const replies = await batch
    .exec()
    .catch((error: { previousErrors?: Error[] }) => Promise.reject(error.previousErrors?.[0] ?? error));
  return (replies ?? []).map(([error, value]) => {
    if (error) throw error;
    return value;
  });
}

/** Sets a field of a hash. It is one transaction with the expiry, so that no crash can leave the hash for ever. */
export function store(redis: Redis, key: string, field: string, value: Buffer | number): Promise<unknown> {
  return execute(redis.multi().hset(key, field, value).pexpire(key, LEASE_MS));
}

/** Waits for `work`, whether it succeeds or not, but no longer than `ms`. */
export function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    const timer = setTimeout(done, ms);
    work.then(done, done);
  });
}
