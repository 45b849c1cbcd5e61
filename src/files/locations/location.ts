import { fileURLToPath } from 'node:url';
import type { ByteSource } from '../input/byte-source.js';
import { fetchSource } from './fetch-source.js';
import { httpSource, isHttp } from './http-source.js';
import { parseUrl } from './urls.js';

/** Undefined for a URL of anything but a file. A string is always a path, so that a name can never cause a request. */
export function pathOf(location: string | { href: string }): string | undefined {
  if (typeof location === 'string') return location;
  return location.href.startsWith('file:') ? fileURLToPath(location.href) : undefined;
}

/** Reads the bytes at a location that has no path. */
export function openUrl(caller: string, href: string): ByteSource {
  const url = parseUrl(caller, href);
  return isHttp(url) && !hasOwnFetch() ? httpSource(caller, url) : fetchSource(url);
}

/** True if the application has replaced `fetch`, or given it a proxy or a mock. A request must not go around those. */
function hasOwnFetch(): boolean {
  const dispatcher = (globalThis as Record<symbol, object | undefined>)[Symbol.for('undici.globalDispatcher.1')];
  const isRedirected = dispatcher !== undefined && /Proxy|Mock/.test(dispatcher.constructor.name);
  return isRedirected || (typeof fetch === 'function' && !String(fetch).includes('internal/deps/undici'));
}

/** Node cannot send a `Blob` that is backed by a file to a thread, so every one is read as a stream. */
export const openBlob: (source: object) => ByteSource | undefined = () => undefined;
