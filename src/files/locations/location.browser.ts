import type { ByteSource } from '../input/byte-source.js';
import { blobSource } from './blob-source.js';
import { fetchSource } from '../http/fetch-source.js';
import { parseUrl } from '../http/urls.js';

/** In a page a string is a URL. */
export const pathOf: (location: unknown) => string | undefined = () => undefined;

/** Reads the bytes at a URL, which may be relative to the page. */
export function openUrl(caller: string, href: string): ByteSource {
  const page = globalThis as Partial<typeof globalThis>;
  const base = page.document?.baseURI ?? page.location?.href;
  return fetchSource(parseUrl(caller, href, base));
}

/** Gives `undefined` for an object that only looks like a `Blob`. */
export function openBlob(source: object): ByteSource | undefined {
  return source instanceof Blob ? blobSource(source) : undefined;
}
