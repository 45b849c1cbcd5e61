import type { Redis, RedisOptions } from 'ioredis';
import { addressOf } from './connection-options.js';
import { isFromReplica, messageOf } from './errors.js';
import type { Peers } from './peers.js';
import { SilenceTimer } from './silence-timer.js';

const RECONNECT_STEP_MS = 100;
const RECONNECT_MAX_MS = 1000;
const reconnectDelay = (attempts: number): number => Math.min(attempts * RECONNECT_STEP_MS, RECONNECT_MAX_MS);

/** Without these, one Sentinel that is silent would keep the others from being asked. */
const SENTINEL_DEFAULTS: RedisOptions = { sentinelCommandTimeout: 2000, connectTimeout: 3000 };

/** What this library depends on, whatever the user's options say. It never stops reconnecting: callers set limits. */
const REQUIRED: RedisOptions = {
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  enableReadyCheck: true,
  autoResendUnfulfilledCommands: true,
  enableAutoPipelining: false,
  lazyConnect: false,
  monitor: false,
  stringNumbers: false,
  replyMapping: 'legacy',
  role: 'master',
  commandTimeout: undefined,
  socketTimeout: undefined,
  blockingTimeout: undefined,
  disconnectTimeout: 100,
  retryStrategy: reconnectDelay,
  sentinelRetryStrategy: reconnectDelay,
  reconnectOnError: isFromReplica,
};

export interface ConnectionListener {
  onError(error: unknown): void;
  /** A connection has closed, and will be made again. */
  onDrop?(): void;
}

interface Watched {
  readonly redis: Redis;
  readonly silence: SilenceTimer;
  readonly uploadingBytes: () => number;
}

/** All of a client's or a worker's connections to Redis. Each is made again when it drops, or goes silent. */
export class Connections {
  /** For heartbeats, locks and BullMQ's jobs. No value of the user's travels on it, so nothing holds these up. */
  readonly control: Redis;
  readonly address: string;
  /** Goes up whenever a connection is made, since anything may have been lost before that. */
  generation = 0;
  isClosed = false;
  private readonly watched: Watched[] = [];

  constructor(
    readonly peers: Peers,
    private readonly options: RedisOptions,
    readonly listener: ConnectionListener,
  ) {
    this.control = this.add();
    this.address = addressOf(this.control.options);
    // BullMQ's worker waits for jobs on a duplicate, which has to be watched like the others.
    this.control.duplicate = ((overrides?: RedisOptions) => this.add(overrides)) as Redis['duplicate'];
  }

  get isReady(): boolean {
    return this.watched.every(({ redis }) => redis.status === 'ready');
  }

  add(overrides: RedisOptions = {}, uploadingBytes: () => number = () => 0): Redis {
    const defaults = this.options.sentinels ? SENTINEL_DEFAULTS : {};
    const options = { ...defaults, ...this.options, ...REQUIRED, ...overrides };
    const redis = new this.peers.Redis(options as RedisOptions & { replyMapping: 'legacy' });
    let sentinelError: Error | undefined;
    redis.on('sentinelError', (error: Error) => (sentinelError = error));
    redis.on('error', (error) => {
      if (this.isClosed) return;
      // ioredis calls the Sentinels unreachable, whatever has gone wrong with them.
      const areSentinelsAtFault = sentinelError && /^All sentinels/.test(error.message);
      this.listener.onError(areSentinelsAtFault ? sentinelError : error);
    });
    redis.on('close', () => this.isClosed || this.listener.onDrop?.());
    redis.on('ready', () => this.generation++);
    this.watched.push({ redis, silence: new SilenceTimer(), uploadingBytes });
    return redis;
  }

  /** Call at each heartbeat. */
  resetIfSilent(): void {
    for (const { redis, silence, uploadingBytes } of this.watched) {
      if (!redis.stream || redis.stream.destroyed) continue;
      const action = silence.next(redis.stream, uploadingBytes());
      // Any answer will do, an error too.
      if (action === 'ping' && redis.status === 'ready') redis.ping().catch(() => undefined);
      if (action !== 'reset') continue;
      // If the control connection is silent, so is the link, and an upload should not be waited for.
      const silent = redis === this.control ? this.watched.map((each) => each.redis) : [redis];
      for (const { stream } of silent) stream?.destroy();
      this.listener.onError(new Error('the connection went silent'));
    }
  }

  keepProcessAlive(isKept: boolean): void {
    for (const { redis } of this.watched) redis.stream?.[isKept ? 'ref' : 'unref']();
  }

  /** An error of ioredis may hold the command that failed, so only this text of it is ever passed on. */
  reasonOf(error: unknown): string {
    let reason = messageOf(error).replace(/\.$/, '');
    for (const password of [this.options.password, this.options.sentinelPassword]) {
      if (password) reason = reason.replaceAll(password, '***');
    }
    return reason;
  }

  close(): void {
    this.isClosed = true;
    for (const { redis } of this.watched) redis.disconnect();
  }
}
