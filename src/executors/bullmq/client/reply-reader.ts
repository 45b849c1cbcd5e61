import type { Redis } from 'ioredis';
import { execute } from '../redis/commands.js';
import type { Connections } from '../redis/connections.js';
import { messageOf, UnusableRedis } from '../redis/errors.js';
import type { Reply } from '../common/protocol.js';
import { HEARTBEAT_MS, LEASE_MS } from '../common/timing.js';
import { fromBytes, toBytes } from '../common/values.js';

/** Reads that wait at Redis together, so that the rate of replies is not bound by the round trip. */
const CONCURRENT_READS = 8;
const READ_TIMEOUT_SECONDS = 2;

/**
 * Reads a client's list of replies, on a connection of its own.
 *
 * A large reply may be minutes on its way, so time cannot tell whether one is lost. The client therefore adds numbered
 * checkpoints to its own list: once it reads one, it has read every reply that was added before.
 */
export class ReplyReader {
  checkpointsSent = 0;
  lastCheckpointRead = 0;
  private readonly redis: Redis;

  constructor(
    private readonly connections: Connections,
    private readonly key: string,
    private readonly onReply: (reply: Reply) => void,
  ) {
    this.redis = connections.add();
  }

  start(): void {
    for (let count = 0; count < CONCURRENT_READS; count++) void this.readUntilClosed();
  }

  /** It also renews the list's lease, and rejects where Redis takes no writes. */
  async sendCheckpoint(): Promise<void> {
    const bytes = toBytes({ checkpoint: ++this.checkpointsSent });
    await execute(this.connections.control.multi().rpush(this.key, bytes).pexpire(this.key, LEASE_MS));
  }

  private async readUntilClosed(): Promise<void> {
    const { connections } = this;
    while (!connections.isClosed) {
      try {
        const popped = await this.redis.blpopBuffer(this.key, READ_TIMEOUT_SECONDS);
        if (popped && !connections.isClosed) this.deliver(popped[1]);
      } catch (error) {
        connections.listener.onError(error);
        await new Promise((resolve) => setTimeout(resolve, HEARTBEAT_MS).unref());
      }
    }
  }

  private deliver(bytes: Buffer): void {
    try {
      const message = fromBytes(bytes) as Reply | { checkpoint: number };
      if ('checkpoint' in message) this.lastCheckpointRead = message.checkpoint;
      else this.onReply(message);
    } catch (error) {
      throw new UnusableRedis(
        `a worker's reply cannot be read (${messageOf(error)})`,
        'Run the same versions of rxjs-parallel and Node on clients and workers',
      );
    }
  }
}
