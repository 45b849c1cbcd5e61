// Fetches pages four at a time, and prints them in order although the server answers them out of order.
// Usage: node out/examples/fetch-pages.mjs
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { orderedMergeMap, pull, toAsyncIterable } from 'rxjs-parallel';

const server = createServer((request, response) => {
  const page = Number(request.url?.slice(1));
  setTimeout(() => response.end(`page ${page}`), page % 4 === 1 ? 60 : 5);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const pages = pull([1, 2, 3, 4, 5, 6, 7, 8]).pipe(
  orderedMergeMap(async (page) => (await fetch(`${origin}/${page}`)).text(), 4),
);
for await (const text of toAsyncIterable(pages)) console.log(text);
server.close();
