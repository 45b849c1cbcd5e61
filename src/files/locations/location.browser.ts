import type { ByteSource } from '../input/byte-source.js';
import { blobSource } from './blob-source.js';
import { fetchSource } from './fetch-source.js';
import { parseUrl } from './urls.js';

/** Reads the bytes at a URL. A string is a URL, which may be relative to the page. */
export function openLocation(caller: string, location: string | { href: string }): ByteSource {
  const page = globalThis as Partial<typeof globalThis>;
  const base = page.document?.baseURI ?? page.location?.href;
  return fetchSource(parseUrl(caller, typeof location === 'string' ? location : location.href, base));
}

/** Gives `undefined` for an object that only looks like a `Blob`. */
export function openBlob(source: object): ByteSource | undefined {
  return source instanceof Blob ? blobSource(source) : undefined;
}
