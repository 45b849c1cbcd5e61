import type { ClientRequest, IncomingMessage } from 'node:http';
import { earlyEndFault } from '../fault.js';
import type { ByteSource } from '../input/byte-source.js';
import type { Chunks } from '../input/chunks.js';
import { ACCEPTED_ENCODINGS, decodeContent } from './content-encoding.js';
import { nameOfUrl, parseUrl, statedSize, urlFault } from './urls.js';

const REQUEST_HEADERS = { accept: '*/*', 'accept-encoding': ACCEPTED_ENCODINGS, 'user-agent': 'node' };
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const NO_CONTENT = 204;
// These two limits are those of Node's `fetch`.
const MAX_REDIRECTS = 20;
const MAX_SILENCE_SECONDS = 300;

/**
 * Reads the body of an http: or https: URL. Node's `fetch` cannot be used: it takes a compressed body that is cut
 * short for a whole one. The request is made by the first read, and aborted by `close`.
 */
export function httpSource(caller: string, firstUrl: URL): ByteSource {
  let exchange: Exchange | undefined;
  let isClosed = false;
  async function* readChunks(): Chunks {
    let url = firstUrl;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { get } = await loadClient(url);
      if (isClosed) return;
      exchange = new Exchange(get(url.href, { headers: REQUEST_HEADERS }));
      const response = await exchange.awaitResponse();
      const { statusCode = 0, headers } = response;
      if (isSuccess(statusCode)) {
        const isEmpty = statusCode === NO_CONTENT || headers['content-length'] === '0';
        source.size = statedSize(headers['content-length'], headers['content-encoding']);
        return yield* decodeContent(exchange.readBody(response), isEmpty ? '' : headers['content-encoding']);
      }
      exchange.abort();
      if (!REDIRECT_STATUSES.includes(statusCode) || headers.location === undefined) {
        throw urlFault(url, `answered with status ${statusCode}`);
      }
      // Node reads a header's bytes as Latin-1, but servers write a location in UTF-8.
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

/** Loading these takes time that a program which reads only files should not spend. */
async function loadClient({ protocol }: URL): Promise<Pick<typeof import('node:http'), 'get'>> {
  // Jest cannot run `import()`, and Node before 20.16 has no `getBuiltinModule`.
  if (protocol === 'https:') return process.getBuiltinModule?.('node:https') ?? import('node:https');
  return process.getBuiltinModule?.('node:http') ?? import('node:http');
}

function isSuccess(statusCode: number): boolean {
  return statusCode >= 200 && statusCode < 300;
}

/** One request and its response. */
class Exchange {
  private response: IncomingMessage | undefined;
  private failure: Error | undefined;
  private wake: () => void = () => {};

  constructor(private readonly request: ClientRequest) {
    const wake = (): void => this.wake();
    const fail = (error: Error): void => {
      this.failure ??= error;
      wake();
    };
    request.on('error', fail).on('response', (response) => {
      this.response = response.on('error', fail).on('readable', wake).on('close', wake);
      wake();
    });
  }

  async awaitResponse(): Promise<IncomingMessage> {
    while (!this.response) {
      if (this.failure) throw this.failure;
      await this.nextEvent();
    }
    return this.response;
  }

  /** Unlike the response's own iterator, it gives what had arrived before the connection was lost. */
  async *readBody(response: IncomingMessage): Chunks {
    for (;;) {
      const chunk = response.read() as Buffer | null;
      if (chunk) yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      else if (response.destroyed) break;
      else await this.nextEvent();
    }
    // A body with no stated end counts as complete however its connection closes.
    const hasStatedEnd = 'content-length' in response.headers || 'transfer-encoding' in response.headers;
    if (!response.complete || (this.failure && !hasStatedEnd)) throw earlyEndFault(this.failure);
  }

  abort(): void {
    this.request.destroy();
    this.response?.destroy();
  }

  /** Only the time spent here counts as silence, so a slow consumer never causes a timeout. */
  private async nextEvent(): Promise<void> {
    const giveUp = (): unknown =>
      this.request.destroy(new Error(`The server sent nothing for ${MAX_SILENCE_SECONDS} seconds.`));
    const timer = setTimeout(giveUp, MAX_SILENCE_SECONDS * 1000);
    await new Promise<void>((resolve) => (this.wake = resolve));
    clearTimeout(timer);
  }
}
