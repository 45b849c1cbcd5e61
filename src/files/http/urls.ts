import { ParallelError } from '../../codec/parallel-error.js';
import { InputFault } from '../fault.js';

// Errors end up in logs, so none may hold a URL's password, or its query, which may hold a token.

/** Unlike `new URL`, it throws an error that does not quote the text. */
export function parseUrl(caller: string, text: string, base?: string | URL): URL {
  try {
    return new URL(text, base);
  } catch {
    throw new ParallelError('ERR_INPUT', `${caller}: the URL, or one that it redirects to, is not valid. Check it.`);
  }
}

/** A `data:` or `blob:` URL has no name that would help. */
export function nameOfUrl({ protocol, origin, pathname }: URL): string | undefined {
  return protocol.startsWith('http') ? origin + pathname : undefined;
}

/** `problem` follows the URL in the message. */
export function urlFault(url: URL, problem: string): InputFault {
  return new InputFault(`${url.origin}${url.pathname} ${problem}. Check the URL, or pass the body of your own fetch.`);
}

/** The size of a response's body, by its headers. They do not give it for one that is compressed for the transfer. */
export function statedSize(contentLength?: string | null, contentEncoding?: string | null): number | undefined {
  return contentLength && !contentEncoding ? Number(contentLength) : undefined;
}

/** The header for a URL's own user and password. */
export function authorizationOf({ username, password }: URL): Record<string, string> {
  if (username === '' && password === '') return {};
  const toByte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return { authorization: `Basic ${btoa(`${username}:${password}`.replace(/%([\da-f]{2})/gi, toByte))}` };
}

/** 206 is a part of the file, and 226 a difference from an earlier one. Neither is ever asked for. */
export function isWholeReply(status: number): boolean {
  return status >= 200 && status < 300 && status !== 206 && status !== 226;
}

/** Undici reports an unasked reply of 101 as a broken connection. Any other error stays as it is. */
export function explainUpgrade(url: URL, error: unknown): unknown {
  const { message } = Object(Object(error).cause ?? error) as Partial<Error>;
  return message === 'bad upgrade' ? urlFault(url, 'answered with status 101') : error;
}

/** True for the failure of a request that was sent just as the server closed a kept-alive connection. */
export function isClosedConnection(error: unknown): boolean {
  return /^(UND_ERR_SOCKET|ECONNRESET|EPIPE)$/.test(String((error as { code?: unknown } | undefined)?.code));
}
