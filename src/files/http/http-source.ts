import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { ACCEPTED_ENCODINGS, decodeContent } from './content-encoding.js';
import type { Dispatch } from './dispatcher.js';
import { Exchange, NO_CONTENT, type Head } from './exchange.js';
import {
  authorizationOf,
  explainUpgrade,
  isClosedConnection,
  isWholeReply,
  nameOfUrl,
  parseUrl,
  statedSize,
  urlFault,
} from './urls.js';

const REQUEST_HEADERS = { accept: '*/*', 'accept-encoding': ACCEPTED_ENCODINGS, 'user-agent': 'node' };
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
/** The limit of Node's `fetch`. */
const MAX_REDIRECTS = 20;

/**
 * Reads the body of an http: or https: URL. `fetch` itself would take a compressed body that is cut short for a whole
 * one. The request is made by the first read, and aborted by `close`.
 */
export function httpSource(caller: string, firstUrl: URL, dispatch: Dispatch): ByteSource {
  let exchange: Exchange | undefined;
  let isClosed = false;

  async function request(url: URL, mayRepeat: boolean): Promise<Head> {
    exchange = new Exchange();
    dispatch(url, { ...REQUEST_HEADERS, ...authorizationOf(url) }, exchange);
    return exchange.awaitHead().catch((thrown) => {
      const error = explainUpgrade(url, thrown);
      return mayRepeat && isClosedConnection(error) && !isClosed ? request(url, false) : Promise.reject(error);
    });
  }

  async function* readChunks(): Chunks {
    let url = firstUrl;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      if (isClosed) return;
      const { status, headers } = await request(url, true);
      if (isWholeReply(status)) {
        const isEmpty = status === NO_CONTENT || headers['content-length'] === '0';
        source.size = statedSize(headers['content-length'], headers['content-encoding']);
        return yield* decodeContent(exchange!.readBody(), isEmpty ? '' : headers['content-encoding']);
      }
      exchange!.abort();
      if (!REDIRECT_STATUSES.includes(status) || headers.location === undefined) {
        throw urlFault(url, `answered with status ${status}`);
      }
      // A header's bytes are read as Latin-1, but servers write a location in UTF-8.
      const next = parseUrl(caller, Buffer.from(headers.location, 'latin1').toString(), url);
      if (!isHttp(next)) throw urlFault(url, `redirects to a ${next.protocol} URL`);
      url = next;
    }
    throw urlFault(firstUrl, `redirects more than ${MAX_REDIRECTS} times`);
  }

  const source: ByteSource = {
    name: nameOfUrl(firstUrl),
    chunks: readChunks(),
    close() {
      isClosed = true;
      exchange?.abort();
    },
  };
  return source;
}

export function isHttp(url: URL): boolean {
  return url.protocol === 'http:' || url.protocol === 'https:';
}
