import { isIP } from 'node:net';
import type { Redis, RedisOptions } from 'ioredis';
import { expected } from '../../../core/check.js';
import { parseRedisUrl } from './url.js';

type GivenOptions = RedisOptions & { url?: unknown };

const ACCEPTED = 'a Redis URL, ioredis options or an ioredis client';
const ADDRESS_OPTIONS = ['url', 'host', 'port', 'path', 'sentinels', 'Connector'] as const;
/** Options of node-redis. ioredis would ignore them, and use another server or database than the one meant. */
const NODE_REDIS_OPTIONS: Readonly<Record<string, string>> = {
  socket: 'host, port and tls',
  database: 'db',
  rootNodes: 'the host and port of a single server',
  sentinelRootNodes: 'sentinels',
};
/** A name under which an address may have been given in vain. */
const LIKE_AN_ADDRESS = /ur[il]|hostname|hosts|addr|endpoint|server|nodes|^redis|^connection(string)?$/i;

/**
 * Turns whatever the user gave as the connection into ioredis's options, without connecting.
 * No message quotes a URL, which may hold a password.
 */
export function checkConnection(name: string, connection: unknown): RedisOptions {
  const { url, ...given } = givenOptions(name, connection);
  const options = url === undefined ? given : { ...given, ...parseRedisUrl(name, String(url), given) };
  if (options.keyPrefix) {
    throw expected(`${name}: keyPrefix`, 'none, as BullMQ cannot work with one', options.keyPrefix);
  }
  if (options.sentinels) checkSentinels(name, options);
  return withServerNames(options);
}

function givenOptions(name: string, connection: unknown): GivenOptions {
  if (typeof connection === 'string' || isUrlObject(connection)) return { url: connection };
  if (typeof connection !== 'object' || connection === null || Array.isArray(connection) || 'then' in connection) {
    throw expected(name, ACCEPTED, connection);
  }
  if (typeof (connection as Redis).duplicate === 'function') return optionsOfClient(name, connection as Redis);
  checkOptionNames(name, connection as Record<string, unknown>);
  return connection;
}

function isUrlObject(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object URL]';
}

function optionsOfClient(name: string, client: Redis): RedisOptions {
  const isSingleIoredis = !client.isCluster && typeof client.defineCommand === 'function';
  if (!isSingleIoredis) throw expected(name, `${ACCEPTED} of one server or of Sentinel`, client);
  return client.options;
}

function checkOptionNames(name: string, options: Record<string, unknown>): void {
  for (const [option, replacement] of Object.entries(NODE_REDIS_OPTIONS)) {
    if (options[option] === undefined) continue;
    throw new TypeError(`${name}: "${option}" is an option of node-redis. Give a URL, or ioredis's ${replacement}`);
  }
  if (ADDRESS_OPTIONS.some((option) => options[option] !== undefined)) return;
  const misnamed = Object.keys(options).find((option) => LIKE_AN_ADDRESS.test(option));
  if (misnamed === undefined) return;
  const got = misnamed === 'url' ? 'a url that is undefined' : `the unknown option "${misnamed}"`;
  throw new TypeError(`${name}: expected an address in url, host, port, path or sentinels, got ${got}`);
}

function checkSentinels(name: string, { sentinels, name: primary }: RedisOptions): void {
  if (!Array.isArray(sentinels) || sentinels.length === 0) {
    throw new TypeError(`${name}: sentinels: expected a list of { host, port }, with at least one`);
  }
  if (!primary) throw expected(`${name}: name`, 'the name by which the Sentinels know the primary', primary);
}

/** Node sends no server name (SNI) unless it is told to, and many hosted servers route by it. */
function withServerNames(options: RedisOptions): RedisOptions {
  const { tls, sentinels, sentinelTLS, host } = options;
  if (!sentinels) return tls && isHostName(host) ? { ...options, tls: withServerName(tls, host) } : options;
  // ioredis has one set of TLS options for all Sentinels, so a name can be sent only if they share it.
  const [first, ...others] = new Set(sentinels.map((sentinel) => sentinel.host));
  const shareOneName = others.length === 0 && isHostName(first);
  return sentinelTLS && shareOneName ? { ...options, sentinelTLS: withServerName(sentinelTLS, first) } : options;
}

function isHostName(host: string | undefined): host is string {
  return !!host && isIP(host) === 0;
}

/** ioredis also takes `true`, and the name of one of its profiles. */
function withServerName(tls: unknown, servername: string): { servername: string } {
  return { servername, ...(typeof tls === 'string' ? { profile: tls } : Object(tls)) };
}

/** Where Redis is, for messages. */
export function addressOf({ path, sentinels, name, host, port }: RedisOptions): string {
  return path ?? (sentinels ? `the Sentinel group ${name}` : `${host}:${port}`);
}
