import type { Redis } from 'ioredis';
import type { Keys } from './keys.js';

// The workers of a queue are a sorted set of "concurrency:id". Each is scored with the time at which it lapses, by
// Redis's own clock, so that the machines' clocks need not agree.

const REGISTRATION_MS = 5000;
const NOW = "local time = redis.call('TIME') local now = time[1] * 1000 + math.floor(time[2] / 1000)";
const REGISTER = `${NOW}
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
  redis.call('ZADD', KEYS[1], now + ${REGISTRATION_MS}, ARGV[1])
  redis.call('PEXPIRE', KEYS[1], ${REGISTRATION_MS})`;
const LIST = `${NOW} return redis.call('ZRANGEBYSCORE', KEYS[1], now, '+inf')`;

/** Says, for the next few seconds, that this worker runs `concurrency` slices at once. */
export function registerWorker(redis: Redis, keys: Keys, id: string, concurrency: number): Promise<unknown> {
  return redis.eval(REGISTER, 1, keys.workers, `${concurrency}:${id}`);
}

export function unregisterWorker(redis: Redis, keys: Keys, id: string, concurrency: number): Promise<unknown> {
  return redis.zrem(keys.workers, `${concurrency}:${id}`);
}

/** How many slices the workers that are connected run at once. */
export async function countThreads(redis: Redis, keys: Keys): Promise<number> {
  const members = (await redis.eval(LIST, 1, keys.workers)) as string[];
  return members.reduce((sum, member) => sum + Number(/^\d{1,5}(?=:)/.exec(member) ?? 0), 0);
}
