import type { RedisOptions } from 'ioredis';
import { optionsOfQuery } from './url-query.js';

// ioredis lets a URL's query override any option, also those that this library depends on, so URLs are parsed here.

const URL_PARTS = /^(rediss?)(\+sentinel)?:\/\/(?:([^/?#]*)@)?([^/?#@]+)([/?#].*)?$/;
const BARE_PERCENT_SIGN = /%(?![\da-f]{2})/i;
const SENTINEL_PORT = 26379;

/** The options that a URL stands for. The TLS settings in `given` are kept. Throws without quoting the URL. */
export function parseRedisUrl(name: string, url: string, given: RedisOptions): RedisOptions {
  const [, scheme, isSentinel, credentials, hosts = '', rest = ''] = URL_PARTS.exec(url.trim()) ?? [];
  const userInfo = credentials === undefined ? '' : `${credentials}@`;
  const urls = (isSentinel ? hosts.split(',') : [hosts]).map((host) => `redis://${userInfo}${host}${rest}`);
  if (!scheme || BARE_PERCENT_SIGN.test(url) || !urls.every(hasHost)) {
    throw new TypeError(
      `${name}: expected a URL such as redis://host:6379, rediss://user:password@host or ` +
        'redis+sentinel://host1:26379,host2:26379/name, with any password percent-encoded',
    );
  }
  const servers = urls.map((each) => new URL(each));
  const [{ username, password, pathname, searchParams }] = servers;
  const path = pathname.split('/').slice(1).map(decodeURIComponent);
  const options = optionsOfQuery(name, searchParams);

  if (username || password) {
    options.username = decodeURIComponent(username);
    options.password = decodeURIComponent(password);
  }
  if (isSentinel) {
    options.name = path.shift();
    options.sentinels = servers.map((server) => ({ port: SENTINEL_PORT, ...hostAndPort(server) }));
  } else {
    Object.assign(options, hostAndPort(servers[0]));
  }
  if (path[0]) options.db = parseInt(path[0], 10);
  if (scheme === 'rediss') options.tls = given.tls || {};
  if (scheme === 'rediss' && isSentinel) {
    options.enableTLSForSentinelMode = true;
    options.sentinelTLS = given.sentinelTLS ?? Object(options.tls);
  }
  return options;
}

function hasHost(url: string): boolean {
  return URL.canParse(url) && new URL(url).hostname !== '';
}

function hostAndPort({ hostname, port }: URL): { host: string; port?: number } {
  const host = hostname.replace(/^\[|]$/g, '');
  return port ? { host, port: Number(port) } : { host };
}
