import {
  adminOf,
  expectToSurvive,
  freePort,
  launchWorker,
  squareOfThree,
  startProxy,
  startRedis,
  startSentinel,
  startWorker,
  WORK,
  type Server,
} from '../../support/cluster/harness.js';
import { until, upTo } from '../../support/streams.js';

// Each spec has servers of its own and mostly waits, so they run side by side.

async function startPair() {
  const primary = await startRedis();
  const replica = await startRedis(() => ['--replicaof', '127.0.0.1', `${primary.port}`]);
  const admin = adminOf(replica);
  await until(async () => (await admin.info('replication')).includes('master_link_status:up'));
  return { primary, replica };
}

async function startSentinelGroup() {
  const { primary, replica } = await startPair();
  const sentinels = await Promise.all(upTo(3).map(() => startSentinel(primary, 2)));
  for (const admin of sentinels.map(adminOf)) {
    const known = (what: string) => admin.call('SENTINEL', what, 'main') as Promise<unknown[]>;
    await until(async () => (await known('SENTINELS')).length === 2 && (await known('REPLICAS')).length === 1);
  }
  return { primary, replica, sentinels };
}

const sentinelUrl = (servers: { port: number }[], name = 'main') =>
  `redis+sentinel://${servers.map(({ port }) => `127.0.0.1:${port}`).join()}/${name}`;

async function hasRole(server: Server, role: string) {
  const admin = adminOf(server);
  await until(async () => (await admin.info('replication')).includes(`role:${role}`));
}

describe('the output is exact', () => {
  it.concurrent('when the primary dies, and the Sentinels promote the replica', async () => {
    const { primary, replica, sentinels } = await startSentinelGroup();
    const silent = Object.assign(await startProxy(sentinels[0]), { isSilent: true });
    await startWorker(WORK, sentinelUrl([silent, ...sentinels]), 'q');
    const connection = { name: 'main', sentinels: sentinels.map(({ port }) => ({ host: '127.0.0.1', port })) };
    await expectToSurvive(connection, async () => {
      await primary.stop('SIGKILL');
      await hasRole(replica, 'master');
    });
  });

  it.concurrent('when the Sentinels turn a live primary into a replica', async () => {
    const { primary, sentinels } = await startSentinelGroup();
    await startWorker(WORK, sentinelUrl(sentinels), 'q');
    await expectToSurvive(sentinelUrl(sentinels), async () => {
      const admin = adminOf(sentinels[0]);
      await until(() => admin.call('SENTINEL', 'FAILOVER', 'main').catch(() => false));
      await hasRole(primary, 'slave');
    });
  });

  it.concurrent('when the primary becomes a replica, and its address moves to the new one', async () => {
    const { primary, replica } = await startPair();
    const address = await startProxy(primary);
    await startWorker(WORK, address.url, 'q', ['--threads', '2']);
    await expectToSurvive(address.url, async () => {
      await adminOf(replica).replicaof('NO', 'ONE');
      address.target = replica;
      await adminOf(primary).replicaof('127.0.0.1', replica.port);
    });
  });
});

it.concurrent('names a server that stays a replica, and the worker serves once it is promoted', async () => {
  const { replica } = await startPair();
  const worker = await launchWorker(WORK, replica.url, 'q').printed('READONLY');
  const { error } = await squareOfThree(replica.url);
  expect(error).toMatchObject({ code: 'ERR_CONNECTION', message: expect.stringMatching(/been a replica.*READONLY/) });
  expect(worker.output.split('\n').length).toBeLessThan(10);
  await adminOf(replica).replicaof('NO', 'ONE');
  expect(await squareOfThree(replica.url)).toEqual({ values: [9] });
});

it.concurrent('names what is wrong with the Sentinels', async () => {
  const primary = await startRedis();
  const [open, locked] = await Promise.all([startSentinel(primary, 1), startSentinel(primary, 1, ['requirepass zq'])]);
  const mistakes = {
    'it is a Sentinel. Give it as redis+sentinel://': open.url,
    'No such master with that name': sentinelUrl([open], 'other'),
    'Check the user name and the password': `${sentinelUrl([locked])}?sentinelPassword=secret`,
    'failed to connect to sentinel': sentinelUrl([{ port: await freePort() }]),
  };
  const results = await Promise.all(Object.values(mistakes).map((url) => squareOfThree(url)));
  expect(results.map(({ error }) => error.message)).toEqual(Object.keys(mistakes).map(expect.stringContaining));
  const url = `${sentinelUrl([locked])}?sentinelPassword=zq`;
  await startWorker(WORK, url, 'q');
  expect(await squareOfThree(url)).toEqual({ values: [9] });
});
