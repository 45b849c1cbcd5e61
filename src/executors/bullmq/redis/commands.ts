import type { Writable } from 'node:stream';
import type { Redis } from 'ioredis';
import { LEASE_MS } from '../common/timing.js';
import type { Peers } from './peers.js';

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

/**
 * Sets a field of a hash to the bytes of `parts`. It is one transaction with the expiry, so that no crash can leave the
 * hash for ever. It is no pipeline, since that would copy the value twice.
 */
export async function storeField(
  { Redis: { Command } }: Peers,
  redis: Redis,
  key: string,
  field: string,
  parts: readonly Uint8Array[],
): Promise<void> {
  const store = new Command('hset', [key, field]);
  store.toWritable = (socket): string => writeAllButEnd(socket as Writable, ['hset', key, field], parts);
  const commands = [new Command('multi'), store, new Command('pexpire', [key, LEASE_MS]), new Command('exec')];
  const { stream } = redis;
  stream.cork();
  const sent = commands.map((command) => redis.sendCommand(command));
  stream.uncork();
  const replies = (await Promise.all(sent)).at(-1) as unknown[];
  const error = replies.find((reply) => reply instanceof Error);
  if (error) throw error;
}

/** Writes a command whose last argument is `parts`, in Redis's protocol. Gives the line end that is left to write. */
function writeAllButEnd(socket: Writable, words: readonly string[], parts: readonly Uint8Array[]): string {
  const head = words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('');
  socket.write(`*${words.length + 1}\r\n${head}$${totalLength(parts)}\r\n`);
  for (const part of parts) socket.write(part);
  return '\r\n';
}

export function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}
