import { earlyEndFault } from '../fault.js';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import {
  authorizationOf,
  explainUpgrade,
  isClosedConnection,
  isWholeReply,
  nameOfUrl,
  statedSize,
  urlFault,
} from './urls.js';

/** Reads the body of a URL with `fetch`. The request is made by the first read, and aborted by `close`. */
export function fetchSource(url: URL): ByteSource {
  const controller = new AbortController();
  async function* readChunks(): Chunks {
    // `fetch` refuses a URL that holds a password, and quotes it in the error.
    const bareUrl = Object.assign(new URL(url), { username: '', password: '' });
    const request = (): Promise<Response> =>
      fetch(bareUrl.href, { headers: authorizationOf(url), signal: controller.signal }).catch((error) =>
        Promise.reject(explainUpgrade(url, error)),
      );
    const response = await request().catch((error) =>
      isClosedConnection(error?.cause) ? request() : Promise.reject(error),
    );
    if (!isWholeReply(response.status)) throw urlFault(url, `answered with status ${response.status}`);
    source.size = statedSize(response.headers.get('content-length'), response.headers.get('content-encoding'));
    const body = response.body?.getReader();
    if (!body) return;
    try {
      for (let step = await body.read(); !step.done; step = await body.read()) yield step.value;
    } catch (error) {
      throw earlyEndFault(error);
    }
  }
  const source: ByteSource = { name: nameOfUrl(url), chunks: readChunks(), close: () => controller.abort() };
  return source;
}
