import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';

export const LONG_LINES = 300;

async function listen(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  server.on('connection', (socket) => socket.unref());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Answers with its name, or with what the path asks for. */
function named(name) {
  return createServer(({ url }, response) => {
    if (url === '/moved') return response.writeHead(302, { location: '/' }).end();
    if (url === '/cut')
      return response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(name).subarray(0, -4));
    if (!url.startsWith('/long')) return response.end(name);
    // With neither header, the body ends only by the closing of its connection.
    if (url === '/long-unsized') response.removeHeader('transfer-encoding');
    if (url === '/long-chunked') response.setHeader('transfer-encoding', 'chunked');
    response.setHeader('connection', 'close').end(`${'x'.repeat(9999)}\n`.repeat(LONG_LINES));
  });
}

export const origin = await listen(named('direct'));
const hidden = new URL(await listen(named('proxied')));

/** Sends everything to a second server, so that an answer shows which way its request took. */
export const proxy = await listen(
  createServer((request, response) =>
    forward(new URL(new URL(request.url).pathname, hidden), (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    ).end(),
  ).on('connect', (_, client) => {
    const server = connect(hidden.port, hidden.hostname).unref();
    for (const socket of [client, server]) socket.on('error', () => undefined);
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(server).pipe(client);
  }),
);
