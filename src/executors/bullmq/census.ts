import type { Redis } from 'ioredis';
import type { Keys } from './protocol.js';

// The workers of a queue are a sorted set of "slices:id", each scored with when it lapses by Redis's own clock.

const PRESENCE_MS = 5000;
const NOW = "local time = redis.call('TIME') local now = time[1] * 1000 + math.floor(time[2] / 1000)";
const ANNOUNCE = `${NOW}
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
  redis.call('ZADD', KEYS[1], now + ${PRESENCE_MS}, ARGV[1])
  redis.call('PEXPIRE', KEYS[1], ${PRESENCE_MS})`;
const LIST = `${NOW} return redis.call('ZRANGEBYSCORE', KEYS[1], now, '+inf')`;

/** Says, for the next few seconds, that this worker runs so many slices at once. */
export function announce(redis: Redis, keys: Keys, id: string, slices: number): Promise<unknown> {
  return redis.eval(ANNOUNCE, 1, keys.workers, `${slices}:${id}`);
}

export function withdraw(redis: Redis, keys: Keys, id: string, slices: number): Promise<unknown> {
  return redis.zrem(keys.workers, `${slices}:${id}`);
}

/** How many slices the workers that are connected run at once. */
export async function countThreads(redis: Redis, keys: Keys): Promise<number> {
  const members = (await redis.eval(LIST, 1, keys.workers)) as string[];
  return members.reduce((sum, member) => sum + Number(/^\d{1,5}(?=:)/.exec(member) ?? 0), 0);
}
