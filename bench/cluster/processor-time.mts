import type { Redis } from 'ioredis';
import { checked, type Run } from '../harness/measure.mjs';

/** The processor time, in milliseconds, that this process and Redis have used so far. */
async function clocks(redis: Redis) {
  const info = await redis.info('cpu');
  const seconds = [...info.matchAll(/used_cpu_(?:sys|user):([\d.]+)/g)].map(([, figure]) => Number(figure));
  const { user, system } = process.cpuUsage();
  return { client: (user + system) / 1000, server: 1000 * seconds.reduce((sum, part) => sum + part, 0) };
}

/** A contender that also records the processor time of each of its runs. */
export function withProcessorTime(redis: Redis, expected: readonly unknown[], run: Run) {
  const used = { client: [] as number[], server: [] as number[] };
  const contender = checked('the cluster', expected, async (emit) => {
    const before = await clocks(redis);
    await run(emit);
    const after = await clocks(redis);
    used.client.push(after.client - before.client);
    used.server.push(after.server - before.server);
  });
  return { contender, used };
}
