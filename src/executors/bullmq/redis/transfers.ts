import type { Redis } from 'ioredis';
import { ParallelError } from '../../../codec/parallel-error.js';
import { delay, HEARTBEAT_MS } from '../common/timing.js';
import type { Connections } from './connections.js';
import { isCommandRefused, isFromReplica, remedyForRefusal, remedyIfLasting } from './errors.js';

/** Redis may be full only until the replies that wait in it have been read. */
const MAX_REFUSALS = 5;
/** Redis closes the connection over a value above its limits, none of which can be set below `LARGE_BYTES`. */
const MAX_DROPS = 8;
const LARGE_BYTES = 2 ** 20;
const RETRY_MS = 20;

export interface Transfer<T> {
  /** For messages, as in "a slice's results". */
  readonly what: string;
  /** The size of the value that is sent, if one is. */
  readonly bytes?: number;
  /** It must be safe to run more than once. */
  command(redis: Redis): Promise<T>;
  /** Ends the tries early, once nobody needs the transfer. */
  isCancelled?(): boolean;
}

/** A connection for the user's values, which may take minutes to cross a slow link. */
export class Transfers {
  private readonly redis: Redis;
  private readonly rejectOnDrop = new Set<(error: Error) => void>();
  private uploadingBytes = 0;

  constructor(private readonly connections: Connections) {
    // ioredis would send a value again for ever, even one that is the reason for the drop.
    const withoutRetries = { autoResendUnfulfilledCommands: false, enableOfflineQueue: false };
    this.redis = connections.add(withoutRetries, () => this.uploadingBytes);
    this.redis.on('close', () => {
      for (const reject of this.rejectOnDrop) reject(new Error('the connection closed'));
    });
  }

  /** Outlasts drops and failovers. Gives nothing if it is cancelled, and `ERR_CONNECTION` if Redis keeps refusing. */
  async run<T>(transfer: Transfer<T>): Promise<T | undefined> {
    const mayBeTooLarge = (transfer.bytes ?? Infinity) >= LARGE_BYTES;
    let refusals = 0;
    let drops = 0;
    while (!this.connections.isClosed && !transfer.isCancelled?.()) {
      if (this.redis.status !== 'ready' || !this.redis.stream.writable) {
        await delay(RETRY_MS);
        continue;
      }
      try {
        return await this.tryOnce(transfer);
      } catch (error) {
        // These come from this process, not from Redis or the link, so another try would meet them again.
        if (error instanceof TypeError || error instanceof RangeError) throw error;
        const remedy = remedyIfLasting(error);
        if (remedy) throw this.failure(transfer, error, remedy);
        if (isCommandRefused(error)) {
          if (++refusals === MAX_REFUSALS) throw this.failure(transfer, error, remedyForRefusal(error));
          await delay(HEARTBEAT_MS);
        } else if (mayBeTooLarge && !isFromReplica(error) && ++drops === MAX_DROPS) {
          const limits = "Check the link, and Redis's proto-max-bulk-len and client buffer limits";
          throw this.failure(transfer, `the connection closed at each of ${MAX_DROPS} tries`, limits);
        } else {
          await delay(RETRY_MS);
        }
      }
    }
    return undefined;
  }

  private async tryOnce<T>({ command, bytes = 0 }: Transfer<T>): Promise<T> {
    let rejectThis!: (error: Error) => void;
    this.uploadingBytes += bytes;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.rejectOnDrop.add((rejectThis = reject));
        command(this.redis).then(resolve, reject);
      });
    } finally {
      this.rejectOnDrop.delete(rejectThis);
      this.uploadingBytes -= bytes;
    }
  }

  private failure({ what, bytes }: Transfer<unknown>, error: unknown, remedy: string): ParallelError {
    const { connections } = this;
    const action = bytes === undefined ? `give ${what}` : `take ${what} (${bytes} bytes)`;
    const message = `Redis at ${connections.address} did not ${action}: ${connections.reasonOf(error)}. ${remedy}.`;
    return new ParallelError('ERR_CONNECTION', message);
  }
}
