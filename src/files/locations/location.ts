import { fileURLToPath } from 'node:url';
import type { ByteSource } from '../input/byte-source.js';
import { dispatchOfFetch } from '../http/dispatcher.js';
import { fetchSource } from '../http/fetch-source.js';
import { httpSource, isHttp } from '../http/http-source.js';
import { parseUrl } from '../http/urls.js';

/** Undefined for a URL of anything but a file. A string is always a path, so that a name can never cause a request. */
export function pathOf(location: string | { href: string }): string | undefined {
  if (typeof location === 'string') return location;
  return location.href.startsWith('file:') ? fileURLToPath(location.href) : undefined;
}

/** Reads the bytes at a location that has no path. */
export function openUrl(caller: string, href: string): ByteSource {
  const url = parseUrl(caller, href);
  const dispatch = isHttp(url) && dispatchOfFetch();
  return dispatch ? httpSource(caller, url, dispatch) : fetchSource(url);
}

/** Node cannot send a `Blob` that is backed by a file to a thread, so every one is read as a stream. */
export const openBlob: (source: object) => ByteSource | undefined = () => undefined;
