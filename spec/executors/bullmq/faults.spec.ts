import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { tap } from 'rxjs';
import { parallelMap, pull } from '../../../src/index.js';
import {
  adminOf,
  executorFor,
  expectToSurvive,
  fixture,
  freePort,
  gate,
  launch,
  startRedis,
  startWorker,
  WORK,
  work,
} from '../../support/cluster/harness.js';
import { outcomeOf, until, upTo } from '../../support/streams.js';
import type { Child, Server } from '../../support/cluster/harness.js';

// Each spec has a Redis of its own and mostly waits, so they run side by side.

/** Runs a stream, and calls `disturb` while a worker holds an item in its middle. */
async function survives(
  workerCount: number,
  disturb: (scene: { server: Server; redis: Redis; holder: Child; held: ReturnType<typeof gate> }) => unknown,
) {
  const server = await startRedis();
  const workers = await Promise.all(upTo(workerCount).map(() => startWorker(WORK, server.url, 'q')));
  await expectToSurvive(server.url, (held) =>
    disturb({ server, redis: adminOf(server), holder: workers.find(({ pid }) => pid === held.arrivals()[0])!, held }),
  );
}

const client = (url: string, queue = 'q'): Child => launch(process.execPath, [fixture('client.mjs'), url, queue]);

it.concurrent('names an item that kills whole worker processes', async () => {
  const { url } = await startRedis();
  await Promise.all(upTo(5).map(() => startWorker(WORK, url, 'q')));
  const options = {
    executor: executorFor(url, 'q'),
    context: { at: 17, how: 'kill' },
    range: 10,
    recover: (error: any) => [error.code],
  };
  const { values } = await outcomeOf(pull(upTo(30)).pipe(parallelMap(work.misbehave, options)));
  expect(values).toEqual(upTo(30).map((x) => (x === 17 ? 'ERR_WORKER_DIED' : x)));
});

it.concurrent('gives ERR_CONNECTION where another kind of worker takes the jobs', async () => {
  const server = await startRedis();
  const stranger = new Worker('q', async () => undefined, { connection: adminOf(server) });
  const { error } = await outcomeOf(pull([1]).pipe(parallelMap(work.same, { executor: executorFor(server.url, 'q') })));
  await stranger.close();
  expect(error).toMatchObject({ code: 'ERR_CONNECTION', message: expect.stringContaining('Jobs vanish') });
});

it.concurrent('gives ERR_CONNECTION once Redis has been gone for 20 s, and works when it is back', async () => {
  const server = await startRedis();
  await startWorker(WORK, server.url, 'q');
  const executor = executorFor(server.url, 'q');
  const { context, reached } = gate();
  const done = outcomeOf(pull([1]).pipe(parallelMap(work.gated, { executor, context })));
  await reached();
  await server.stop('SIGKILL');
  expect((await done).error).toMatchObject({
    code: 'ERR_CONNECTION',
    message: expect.stringContaining('no answer for 20 s'),
  });
  await server.start();
  expect(await outcomeOf(pull([3]).pipe(parallelMap(work.square, { executor })))).toEqual({ values: [9] });
});

it.concurrent(
  'gives ERR_CONNECTION for a Redis that is not there, without its password, and lets the script end',
  async () => {
    const script = client(`redis://:secret@127.0.0.1:${await freePort()}`);
    expect(await script.exited).toBe(0);
    expect(script.output).toMatch(/no answer for 10 s \(connect ECONNREFUSED[^]*ERR_CONNECTION[^]*left at once/);
    expect(script.output).not.toContain('secret');
  },
);

describe('the output is exact', () => {
  it.concurrent('after a worker is killed, and its slice runs again within 15 s', () =>
    survives(2, async ({ holder, held }) => {
      await holder.stop('SIGKILL');
      const killedAt = Date.now();
      await held.reached(2);
      expect(Date.now() - killedAt).toBeLessThan(15_000);
    }),
  );

  it.concurrent('after a worker is told to stop, and finishes its slice', () =>
    survives(2, async ({ holder, held }) => {
      void holder.stop('SIGTERM');
      await holder.printed('Finishing');
      held.open();
      expect(await holder.exited).toBe(0);
      expect(held.arrivals()).toEqual([holder.pid]);
    }),
  );

  it.concurrent('after Redis restarts without its data', () =>
    survives(1, async ({ server }) => {
      await server.stop('SIGKILL');
      await server.start();
    }),
  );

  it.concurrent('after Redis restarts with its data', () =>
    survives(1, async ({ server, redis }) => {
      await redis.save();
      await server.stop('SIGKILL');
      await server.start();
      expect(await redis.keys('*:stream:*')).toHaveLength(1);
    }),
  );

  it.concurrent('after Redis loses its data while every connection holds', () =>
    survives(1, ({ redis }) => redis.flushall()),
  );

  it.concurrent('while connections drop again and again', async () => {
    const server = await startRedis();
    await startWorker(WORK, server.url, 'q', ['--threads', '2']);
    const redis = adminOf(server);
    const drops: Promise<unknown>[] = [];
    const drop = tap((x: number) => x % 400 === 0 && drops.push(redis.call('CLIENT', 'KILL', 'TYPE', 'normal')));
    const result = await outcomeOf(
      pull(upTo(2000)).pipe(
        parallelMap(work.same, { executor: executorFor(server.url, 'q'), range: 20, capacity: 200 }),
        drop,
      ),
    );
    expect(result).toEqual({ values: upTo(2000) });
    expect((await Promise.all(drops))[0]).toBeGreaterThanOrEqual(4);
  });
});

it.concurrent('warns once while there is no worker, waits for one, and lets the script end', async () => {
  const { url } = await startRedis();
  const script = await client(url).printed('No worker is connected to the queue "q"');
  await startWorker(WORK, url, 'q');
  expect(await script.exited).toBe(0);
  expect(script.output).toContain('[1,4,9]\n[16]\nleft at once');
  expect(script.output.match(/No worker/g)).toHaveLength(1);
});

it.concurrent('follows the threads of the workers as they join', async () => {
  const { url } = await startRedis();
  const first = await startWorker(WORK, url, 'q');
  const { context, reached, arrivals, open } = gate();
  const done = outcomeOf(pull(upTo(40)).pipe(parallelMap(work.gated, { executor: executorFor(url, 'q'), context })));
  await reached(1);
  const second = await startWorker(WORK, url, 'q', ['--threads', '1', '--concurrency', '20']);
  await reached(21);
  expect(arrivals()).toEqual([first.pid, ...Array(20).fill(second.pid)]);
  open();
  expect(await done).toEqual({ values: upTo(40) });
});

it.concurrent('leaves only keys that expire after a client has crashed, and a worker gets past them', async () => {
  const server = await startRedis();
  const redis = adminOf(server);
  const script = await client(server.url).printed('No worker');
  await script.stop('SIGKILL');
  const keys = await redis.keys('*');
  expect(keys).toEqual(expect.arrayContaining(['bull:q:wait', expect.stringContaining(':stream:')]));
  expect(await Promise.all(keys.map((key) => redis.pttl(key)))).not.toContain(-1);
  // As if one job had expired, and its place in the queue had not.
  await redis.del(`bull:q:${await redis.lindex('bull:q:wait', 0)}`);
  await startWorker(WORK, server.url, 'q');
  await until(async () => (await redis.exists('bull:q:wait', 'bull:q:active')) === 0);
  expect(await redis.keys('bull:q:*_*')).toEqual([]);
  expect(await outcomeOf(pull([3]).pipe(parallelMap(work.square, { executor: executorFor(server.url, 'q') })))).toEqual(
    {
      values: [9],
    },
  );
});
