import type { Redis } from 'ioredis';
import { ParallelError } from '../../../codec/parallel-error.js';
import { messageOf } from './errors.js';

export interface Peers {
  bullmq: typeof import('bullmq');
  Redis: typeof Redis;
}

/** Loads the optional peer dependencies, which nothing else imports but for their types. */
export async function loadPeers(): Promise<Peers> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    const client = ioredis as unknown as { Redis?: typeof Redis; default: typeof Redis };
    return { bullmq, Redis: client.Redis ?? client.default };
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0];
    const message = `A cluster needs two more packages. Run: npm install bullmq ioredis (${reason})`;
    throw new ParallelError('ERR_CONNECTION', message, { cause });
  }
}
