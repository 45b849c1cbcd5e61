import { once } from 'node:events';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import * as net from 'node:net';
import { inspect } from 'node:util';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { take, tap, type Observable } from 'rxjs';
import { pull } from '../../../src/operators/pull.js';
import { pullJsonLines } from '../../../src/operators/pull-json-lines.js';
import { pullLines } from '../../../src/operators/pull-lines.js';
import { toAsyncIterable } from '../../../src/operators/to-async-iterable.js';
import { outcomeOf } from '../../support/streams.js';
import { inputError } from '../../support/inputs.js';

const servers: net.Server[] = [];
const sockets: net.Socket[] = [];
afterAll(() => {
  for (const socket of sockets) socket.destroy();
  for (const server of servers) server.close();
});

async function listen(server: net.Server): Promise<URL> {
  servers.push(server.on('connection', (socket) => sockets.push(socket.on('error', () => {}))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return new URL(`http://127.0.0.1:${(server.address() as net.AddressInfo).port}/`);
}

describe('a response', () => {
  const lines = ['one', 'two two two', 'three'];
  const text = Buffer.from(`${lines.join('\n')}\n`);
  let url: URL;
  let reply: Buffer;
  beforeAll(async () => {
    url = await listen(net.createServer((socket) => socket.once('data', () => socket.end(reply))));
  });
  const answerWith = (header: string, body: Buffer): void => {
    reply = Buffer.concat([Buffer.from(`HTTP/1.1 200 OK\r\nConnection: close\r\n${header}\r\n\r\n`), body]);
  };
  const expectPrefixAndError = ({ values, error }: { values: string[]; error?: any }, cause: string): void => {
    expect(values).toEqual(lines.slice(0, values.length));
    expect(error).toEqual(inputError(values.length + 1, cause));
  };

  const chunked = Buffer.from(`${text.length.toString(16)}\r\n${text}\r\n0\r\n\r\n`);
  const forms: [string, Buffer][] = [
    [`Content-Length: ${text.length}`, text],
    ['Transfer-Encoding: chunked', chunked],
    ['Content-Encoding: gzip', gzipSync(text)],
    ['Content-Encoding: deflate', deflateSync(text)],
    ['Content-Encoding: Deflate', deflateRawSync(text)],
    ['Content-Encoding: br', brotliCompressSync(text)],
    ['Content-Encoding: br, x-gzip', gzipSync(brotliCompressSync(text))],
  ];

  it.each(forms)('with %s is ERR_INPUT after the whole lines, wherever it is cut short', async (header, body) => {
    answerWith(header, body);
    expect(await outcomeOf(pullLines(url))).toEqual({ values: lines });
    for (let length = 0; length < body.length; length++) {
      answerWith(header, body.subarray(0, length));
      const result = await outcomeOf(pullLines(url));
      expectPrefixAndError(result, 'cut short');
      if (body === text) expect(result.values).toEqual(text.toString('utf8', 0, length).split('\n').slice(0, -1));
    }
  });

  it.each(forms.slice(2, 4))(
    'with %s, which has a checksum, never completes with wrong lines',
    async (header, body) => {
      for (let offset = 0; offset < body.length; offset++) {
        answerWith(header, Buffer.from(body.map((byte, k) => (k === offset ? byte ^ 0x10 : byte))));
        const result = await outcomeOf(pullLines(url));
        if (!result.error) expect(result.values).toEqual(lines);
        else expect(result.error.code).toBe('ERR_INPUT');
        // Damage that hides the end of the data looks like a cut, and then no checksum can be reached.
        if (/damaged/.test(result.error?.message)) expectPrefixAndError(result, 'damaged');
      }
    },
  );

  it("that the user's own request gives is ERR_INPUT too when it is cut short", async () => {
    answerWith(`Content-Length: ${text.length}`, text.subarray(0, 6));
    expectPrefixAndError(await outcomeOf(pullLines((await fetch(url)).body!)), 'cut short');
    const [response] = await once(http.get(url), 'response');
    expectPrefixAndError(await outcomeOf(pullLines(response)), 'cut short');
  });

  it('in an encoding that was not asked for is refused by name', async () => {
    answerWith('Content-Encoding: zstd', text);
    expectPrefixAndError(await outcomeOf(pullLines(url)), 'zstd');
  });

  it('that expands a great deal is read whole', async () => {
    answerWith('Content-Encoding: br', brotliCompressSync(`${'x'.repeat(999)}\n`.repeat(2000)));
    const { values, error } = await outcomeOf(pullLines(url));
    expect([values.length, error]).toEqual([2000, undefined]);
  });
});

describe.each([
  ["Node's fetch", () => undefined],
  [
    'a fetch of its own',
    (real = fetch) => jest.spyOn(globalThis, 'fetch').mockImplementation((...all) => real(...all)),
  ],
])('where the application has %s', (_, prepare) => {
  beforeEach(() => void prepare());
  afterEach(() => jest.restoreAllMocks());
  const serve = (answer: (socket: net.Socket) => unknown): Promise<URL> =>
    listen(net.createServer((socket) => socket.on('data', () => answer(socket))));

  it.each([
    [206, 'Partial Content\r\nContent-Range: bytes 0-1/9\r\nContent-Length: 2\r\n\r\na\n'],
    [101, 'Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'],
  ])('a reply of %i is ERR_INPUT', async (status, rest) => {
    const url = await serve((socket) => socket.write(`HTTP/1.1 ${status} ${rest}`));
    expect(await outcomeOf(pullLines(url))).toEqual({ values: [], error: inputError(1, `status ${status}`) });
  });

  it('a reply that follows early hints is read', async () => {
    const hints = 'HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n';
    const url = await serve((socket) => socket.write(`${hints}HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\na\n`));
    expect(await outcomeOf(pullLines(url))).toEqual({ values: ['a'] });
  });

  it('a request is sent once more, and only once, if its connection closes with no reply', async () => {
    let requests = 0;
    const reply = 'HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 2\r\n\r\na\n';
    const url = await serve((socket) => (++requests === 2 ? socket.end(reply) : socket.destroy()));
    expect(await outcomeOf(pullLines(url))).toEqual({ values: ['a'] });
    expect([await outcomeOf(pullLines(url)), requests]).toEqual([{ values: [], error: expect.anything() }, 4]);
  });

  it('requests in a row succeed although the server closes each kept-alive connection', async () => {
    const url = await serve((socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\na\n'));
    for (let round = 0; round < 20; round++) expect(await outcomeOf(pullLines(url))).toEqual({ values: ['a'] });
  });
});

it.each(['Connection: close', 'Connection: close\r\nContent-Length: 4000000', 'Content-Length: 4000000'])(
  'a slow consumer gets all of a body with %j from a server that then closes',
  async (header) => {
    const reply = `HTTP/1.1 200 OK\r\n${header}\r\n\r\n${`${'x'.repeat(9999)}\n`.repeat(400)}`;
    const url = await listen(net.createServer((socket) => socket.once('data', () => socket.end(reply))));
    let count = 0;
    for await (const line of toAsyncIterable(pullLines(url))) {
      await new Promise((resolve) => setTimeout(resolve, 1));
      count += line.length + 1;
    }
    expect(count).toBe(4_000_000);
  },
);

it('a body is whole although its connection closes while the consumer holds up its last bytes', async () => {
  const server = net.createServer((socket) =>
    socket.once('data', (request) => {
      const body = `${'x'.repeat(999)}\n`.repeat(Number(/\d+/.exec(`${request}`)));
      socket.end(`HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
    }),
  );
  const url = await listen(server);
  const counts = Array.from({ length: 30 }, (_, k) => 250 + 10 * k);
  const countLines = async (count: number): Promise<number> => {
    let seen = 0;
    for await (const line of toAsyncIterable(pullLines(new URL(`/${count}`, url)))) {
      if (line && seen++ === 0) await new Promise((resolve) => setTimeout(resolve, 300));
    }
    return seen;
  };
  expect(await Promise.all(counts.map(countLines))).toEqual(counts);
});

it('a body with no stated end is cut short if its connection is reset', async () => {
  const server = net.createServer();
  const result = outcomeOf(pullLines(await listen(server)).pipe(tap(() => socket.resetAndDestroy())));
  const [socket] = await once(server, 'connection');
  socket.once('data', () => socket.write('HTTP/1.1 200 OK\r\n\r\na line that is long enough\nb'));
  expect(await result).toEqual({ values: ['a line that is long enough'], error: inputError(2, 'cut short') });
});

it('a request is dropped when its subscriber leaves, before the reply or within it', async () => {
  for (const reply of ['', 'HTTP/1.1 200 OK\r\n\r\na\n']) {
    const server = net.createServer();
    const subscription = pullLines(await listen(server)).subscribe(() => subscription.unsubscribe());
    const [socket] = await once(server, 'connection');
    await once(socket, 'data');
    if (reply) socket.write(reply);
    else subscription.unsubscribe();
    await new Promise((resolve) => socket.on('close', resolve));
    expect(subscription.closed).toBe(true);
  }
});

describe("a URL's password", () => {
  const withPassword = (url: URL, path: string) => new URL(path, url.href.replace('//', '//ann:hunter2@'));
  const echo = () => http.createServer((request, response) => response.end(request.headers.authorization ?? 'none'));

  it('goes to its own server, and to no other that it redirects to', async () => {
    const [own, other] = await Promise.all([listen(echo()), listen(echo())]);
    const redirecting = await listen(
      http.createServer((_, response) => response.writeHead(302, { location: other.href }).end()),
    );
    expect(await outcomeOf(pullLines(withPassword(own, '/')))).toEqual({ values: [`Basic ${btoa('ann:hunter2')}`] });
    expect(await outcomeOf(pullLines(withPassword(redirecting, '/')))).toEqual({ values: ['none'] });
  });

  it('is in no message, property or cause', async () => {
    const locations = { '/loop': '/loop', '/invalid': 'http://[', '/data': 'data:,a' };
    const url = await listen(
      http.createServer((request, response) => {
        const location = locations[request.url!];
        if (location) response.writeHead(307, { location }).end();
        else if (request.url === '/reset') request.socket.destroy();
        else if (request.url === '/garbage') request.socket.end('garbage');
        else if (request.url === '/cut') response.write('a', () => request.socket.destroy());
        else response.writeHead(401).end();
      }),
    );
    const failures: [string | { href: string }, string][] = [
      [withPassword(url, '/loop'), 'more than 20'],
      [withPassword(url, '/invalid'), 'not valid'],
      [withPassword(url, '/data'), 'redirects to a data: URL'],
      [withPassword(url, '/reset'), 'closed'],
      [withPassword(url, '/garbage'), 'HTTP'],
      [withPassword(url, '/cut'), 'cut short'],
      [withPassword(url, '/?token=hunter2'), 'status 401'],
      [withPassword(url, '/').href, 'new URL'],
      [{ href: 'http://ann:hunter2@[' }, 'not valid'],
    ];
    for (const [source, cause] of failures) {
      const { error } = await outcomeOf(pullLines(source));
      expect(error.message).toMatch(cause);
      expect(inspect(error, { depth: Infinity, showHidden: true })).not.toMatch('hunter2');
    }
  });
});

describe.each<[string, (request: any) => Observable<unknown>]>([
  ['pullJsonLines fails', (request) => pullJsonLines(request)],
  ['pull is unsubscribed', (request) => pull(request).pipe(take(1))],
])("a server's request can be answered after %s", (_, read) => {
  const body = `1\nnot JSON\n${'2\n'.repeat(2_000_000)}`;
  const handle = (request, response) => void outcomeOf(read(request)).then(() => response.writeHead(400).end('no'));

  it('over HTTP/1, and its connection can be used again', async () => {
    const url = await listen(http.createServer(handle));
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const before = sockets.length;
    for (let round = 0; round < 2; round++) {
      const [response] = await once(http.request(url, { method: 'POST', agent }).end(body), 'response');
      expect([response.statusCode, `${await response.toArray()}`]).toEqual([400, 'no']);
    }
    expect(sockets.length - before).toBe(1);
    agent.destroy();
  });

  it('over HTTP/2', async () => {
    const session = http2.connect(await listen(http2.createServer(handle)));
    const [headers] = await once(session.request({ ':method': 'POST' }).end(body), 'response');
    session.destroy();
    expect(headers[':status']).toBe(400);
  });
});
