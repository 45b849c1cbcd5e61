import type { Redis } from 'ioredis';
import { LEASE_MS } from '../common/timing.js';

type Batch = ReturnType<Redis['pipeline']>;

/** Runs a pipeline or a transaction. Unlike `exec`, it rejects if any command fails, with that command's error. */
export async function execute(batch: Batch): Promise<unknown[]> {
  const replies = await batch
    .exec()
    .catch((error: { previousErrors?: Error[] }) => Promise.reject(error.previousErrors?.[0] ?? error));
  return (replies ?? []).map(([error, value]) => {
    if (error) throw error;
    return value;
  });
}

/** Sets a field of a hash. It is one transaction with the expiry, so that no crash can leave the hash for ever. */
export function storeField(redis: Redis, key: string, field: string, value: Buffer | number): Promise<unknown> {
  return execute(redis.multi().hset(key, field, value).pexpire(key, LEASE_MS));
}
