import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server as Listener, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';
import { afterSpecs } from './processes.js';

export interface Proxy {
  port: number;
  url: string;
  /** Where new connections go. */
  target: { port: number };
  /** Whether new connections are accepted, and then never answered. */
  isSilent: boolean;
  /** The client's end of each connection that is open. */
  sockets: Set<Socket>;
  /** Makes the open connections drop all that they get, with no reset. By default, all of them. */
  silence(sockets?: Socket[]): void;
}

/** A link to a server on the loopback address. `bitsPerSecond` holds for each direction, over all connections. */
export async function startProxy(
  target: { port: number },
  { bitsPerSecond, tls }: { bitsPerSecond?: number; tls?: TlsOptions } = {},
): Promise<Proxy> {
  const silenced = new WeakSet<Socket>();
  const [up, down] = [{ freeAt: 0 }, { freeAt: 0 }];

  const forward = (from: Socket, to: Socket, client: Socket, direction: { freeAt: number }) => {
    from.on('error', () => undefined);
    from.on('close', () => silenced.has(client) || to.end());
    from.on('data', (chunk) => {
      if (silenced.has(client)) return;
      to.write(chunk);
      if (!bitsPerSecond) return;
      direction.freeAt = Math.max(direction.freeAt, Date.now()) + (chunk.length * 8000) / bitsPerSecond;
      from.pause();
      setTimeout(() => from.resume(), direction.freeAt - Date.now()).unref();
    });
  };
  const accept = (client: Socket) => {
    const server = connect({ port: proxy.target.port, host: '127.0.0.1', noDelay: true });
    afterSpecs(() => [client, server].forEach((socket) => socket.destroy()));
    proxy.sockets.add(client.setNoDelay());
    client.on('end', () => proxy.sockets.delete(client)).on('close', () => proxy.sockets.delete(client));
    if (proxy.isSilent) silenced.add(client);
    forward(client, server, client, up);
    forward(server, client, client, down);
  };

  const listener: Listener = tls ? createTlsServer(tls, accept) : createServer(accept);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  afterSpecs(() => void listener.close());
  const { port } = listener.address() as AddressInfo;
  const proxy: Proxy = {
    port,
    url: `redis://127.0.0.1:${port}`,
    target,
    isSilent: false,
    sockets: new Set(),
    silence: (sockets = [...proxy.sockets]) => sockets.forEach((socket) => silenced.add(socket)),
  };
  return proxy;
}
