import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSecureContext } from 'node:tls';
import { of } from 'rxjs';
import { parallelMap } from '../../../src/index.js';
import {
  executorFor,
  expectToSurvive,
  linesOf,
  makeCertificate,
  squareOfThree,
  startProxy,
  startRedis,
  startWorker,
  tempFolder,
  WORK,
  work,
} from '../../support/cluster/harness.js';
import { outcomeOf, until } from '../../support/streams.js';

// Each spec has a Redis of its own and mostly waits, so they run side by side.

describe('on links of 20 Mbit/s, a slice runs once', () => {
  async function runOnSlowLinks(context: object) {
    const server = await startRedis();
    const slow = () => startProxy(server, { bitsPerSecond: 20e6 });
    // The second worker would take over the slice, if the first let its lock run out.
    const workers = await Promise.all([1, 2].map(async () => startWorker(WORK, (await slow()).url, 'q')));
    const executor = executorFor((await slow()).url, 'q');
    const log = join(tempFolder(), 'log');
    const { values, error } = await outcomeOf(
      of(7).pipe(parallelMap(work.weighty, { executor, context: { log, ...context } })),
    );
    expect(error).toBeUndefined();
    expect(linesOf(log)).toEqual(['0']);
    for (const { output } of workers) expect(output).toMatch(/^[^\n]*Serving[^\n]*\n$/);
    return values;
  }

  it.concurrent(
    'with a result of 80 MB',
    async () => {
      const [result] = await runOnSlowLinks({ resultBytes: 80e6 });
      expect(Buffer.alloc(80e6, 7).equals(result)).toBe(true);
    },
    240_000,
  );

  it.concurrent('with a context of 40 MB', async () => {
    expect(await runOnSlowLinks({ ballast: Buffer.alloc(40e6) })).toEqual([40e6]);
  });
});

describe('the output is exact when connections go silent', () => {
  it.concurrent("on a worker's side, and stay so as they are first made again", async () => {
    const server = await startRedis();
    const link = await startProxy(server);
    await startWorker(WORK, link.url, 'q');
    await expectToSurvive(server.url, async (held) => {
      const before = new Set(link.sockets);
      link.silence();
      link.isSilent = true;
      held.open();
      await until(() => [...link.sockets].filter((socket) => !before.has(socket)).length >= before.size);
      link.isSilent = false;
    });
  });

  it.concurrent("on a client's side", async () => {
    const server = await startRedis();
    const link = await startProxy(server);
    await startWorker(WORK, server.url, 'q');
    await expectToSurvive(link.url, () => link.silence());
  });

  it.concurrent('on both sides, but for the ones that carry the heartbeats', async () => {
    const server = await startRedis();
    const links = [await startProxy(server), await startProxy(server)];
    await startWorker(WORK, links[0].url, 'q');
    await expectToSurvive(links[1].url, () => links.forEach((link) => link.silence([...link.sockets].slice(1))));
  });
});

it.concurrent('an idle worker notices silent connections, and reconnects within 30 s', async () => {
  const server = await startRedis();
  const link = await startProxy(server);
  const worker = await startWorker(WORK, link.url, 'q');
  link.silence();
  const silencedAt = Date.now();
  await until(() => /went silent[^]*Serving/.test(worker.output));
  expect(Date.now() - silencedAt).toBeLessThan(30_000);
  expect(await squareOfThree(server.url)).toEqual({ values: [9] });
});

it.concurrent("client and worker send the host's name to a server that needs SNI", async () => {
  const files = makeCertificate();
  const [key, cert] = [readFileSync(files.key), readFileSync(files.cert)];
  const context = createSecureContext({ key, cert });
  // With no certificate of its own, it can finish only a handshake that names the host.
  const front = await startProxy(await startRedis(), {
    tls: { SNICallback: (name, done) => done(null, name === 'localhost' ? context : undefined) },
  });
  const url = `rediss://localhost:${front.port}?family=4`;
  await startWorker(WORK, url, 'q', undefined, { env: { ...process.env, NODE_EXTRA_CA_CERTS: files.cert } });
  expect(await squareOfThree({ url, tls: { ca: cert } })).toEqual({ values: [9] });
  const options = { host: 'localhost', family: 4, port: front.port, tls: { ca: cert } };
  expect(await squareOfThree(options)).toEqual({ values: [9] });
});
