import { execute, storeField } from '../redis/commands.js';
import type { Connections } from '../redis/connections.js';
import { Transfers } from '../redis/transfers.js';
import { PLAN_FIELD, positionField, type Keys } from '../common/keys.js';
import { LEASE_MS } from '../common/timing.js';

/** What names a job's data in Redis. */
export interface JobAddress {
  readonly id: string;
  readonly client: string;
  readonly stream: string;
}

// A Redis that is out of memory lets a script go on writing once it has begun with a command that needs none.
const REPLY_EVEN_IF_FULL = `
  redis.call('HDEL', KEYS[1], ARGV[1])
  redis.call('RPUSH', KEYS[2], ARGV[2])
  redis.call('PEXPIRE', KEYS[2], ${LEASE_MS})`;

/** All that a worker reads and writes in Redis for its jobs. Values travel apart from the locks and heartbeats. */
export class JobStore {
  private readonly downloads: Transfers;
  private readonly uploads: Transfers;

  constructor(
    private readonly connections: Connections,
    private readonly keys: Keys,
  ) {
    this.downloads = new Transfers(connections);
    this.uploads = new Transfers(connections);
  }

  async hasStream(stream: string): Promise<boolean> {
    return (await this.connections.control.exists(this.keys.stream(stream))) === 1;
  }

  /** Gives nothing if the stream has ended. */
  async readPlan(stream: string): Promise<Buffer | null | undefined> {
    const key = this.keys.stream(stream);
    return this.downloads.run({ what: "a stream's context", command: (redis) => redis.hgetBuffer(key, PLAN_FIELD) });
  }

  /** `position` is what a worker last passed to `notePosition`, and did not live to clear. */
  async readSlice({ id, stream }: JobAddress): Promise<{ bytes?: Buffer | null; position?: number }> {
    const key = this.keys.stream(stream);
    const fields = await this.downloads.run({
      what: 'a slice',
      command: (redis) => redis.hmgetBuffer(key, id, positionField(id)),
    });
    const [bytes, position] = fields ?? [];
    return { bytes, position: position ? Number(String(position)) : undefined };
  }

  async notePosition({ id, stream }: JobAddress, position: number): Promise<void> {
    await this.uploads.run({
      what: "an item's position",
      bytes: String(position).length,
      command: (redis) =>
        storeField(this.connections.peers, redis, this.keys.stream(stream), positionField(id), [
          Buffer.from(String(position)),
        ]),
    });
  }

  async clearPosition({ id, stream }: JobAddress): Promise<void> {
    await this.uploads.run({
      what: "an item's position",
      bytes: 0,
      command: (redis) => redis.hdel(this.keys.stream(stream), positionField(id)),
    });
  }

  /** Removes the slice, and adds its reply to the client's list. */
  async reply({ id, client, stream }: JobAddress, bytes: Buffer): Promise<void> {
    const [hash, list] = [this.keys.stream(stream), this.keys.replies(client)];
    await this.uploads.run({
      what: "a slice's results",
      bytes: bytes.length,
      command: (redis) =>
        execute(redis.multi().hdel(hash, id, positionField(id)).rpush(list, bytes).pexpire(list, LEASE_MS)),
    });
  }

  /** The same for a reply that ends the stream, which must get through because it may say that Redis is full. */
  async replyWithError({ id, client, stream }: JobAddress, bytes: Buffer): Promise<void> {
    const keys = [this.keys.stream(stream), this.keys.replies(client)];
    await this.uploads.run({
      what: "a slice's error",
      bytes: bytes.length,
      command: (redis) => redis.eval(REPLY_EVEN_IF_FULL, keys.length, ...keys, id, bytes),
    });
  }
}
