import type { Redis } from 'ioredis';
import { execute } from '../redis/commands.js';
import { UnusableRedis } from '../redis/errors.js';
import type { Keys } from './keys.js';
import { LEASE_MS } from './timing.js';

/** Nobody reads BullMQ's events, so few are kept. The number is stored, and tells this library's queues from others. */
export const EVENTS_KEPT = 100;

/** The parts of a queue that BullMQ would keep for ever. */
const LEASED_PARTS = ['meta', 'id', 'events', 'marker', 'wait', 'active', 'stalled'];
/** How many jobs are looked at, at each end of each part of the queue. */
const SAMPLE = 50;

// Gives a sign of another application and changes nothing, or else renews the lease. `isOwnJob` in protocol.ts makes
// the same test of a job. A job whose hash has expired is nobody's.
const RENEW = `
  local prefix, isFirst = ARGV[1], ARGV[2] == 'first'
  local hasOwnJobs = false

  local function isForeign(id)
    if not string.match(id, '^%x+%-%x+%-%x+%-%x+%-%x+_%d+$') then
      local text = redis.call('HGET', prefix .. id, 'data')
      if not text then return false end
      local isJson, data = pcall(cjson.decode, text)
      if not (isJson and type(data) == 'table' and type(data.version) == 'number'
        and type(data.client) == 'string' and type(data.stream) == 'string') then return true end
    end
    hasOwnJobs = true
    return false
  end

  for command, parts in pairs({
    LRANGE = { 'wait', 'active', 'paused' },
    ZRANGE = { 'delayed', 'prioritized', 'waiting-children', 'completed', 'failed' },
  }) do
    for _, part in ipairs(parts) do
      for _, range in ipairs({ { 0, ${SAMPLE - 1} }, { -${SAMPLE}, -1 } }) do
        for _, id in ipairs(redis.call(command, prefix .. part, range[1], range[2])) do
          if isForeign(id) then return 'it holds a job that is not from rxjs-parallel' end
        end
      end
    end
  end
  if redis.call('EXISTS', prefix .. 'repeat') == 1 then return 'it has a job scheduler' end

  local isInUseByUs = hasOwnJobs or redis.call('EXISTS', KEYS[1]) == 1
  if isFirst and not isInUseByUs and redis.call('PTTL', prefix .. 'id') == -1
    and redis.call('HGET', prefix .. 'meta', 'opts.maxLenEvents') ~= '${EVENTS_KEPT}' then
    return 'it has held jobs that were not from rxjs-parallel'
  end

  for index = 2, #KEYS do redis.call('PEXPIRE', KEYS[index], ${LEASE_MS}) end`;

/** Makes a queue's own keys expire once no client or worker is left, unless another application uses the queue. */
export class QueueLease {
  private readonly leasedKeys: string[];
  private isHeld = false;

  constructor(
    private readonly redis: Redis,
    private readonly keys: Keys,
  ) {
    this.leasedKeys = LEASED_PARTS.map((part) => keys.bullmq(part));
  }

  /** Rejects with `UnusableRedis` for another application's queue. Call it before anything touches the queue. */
  async renew(): Promise<void> {
    const keys = [this.keys.workers, ...this.leasedKeys];
    const turn = this.isHeld ? 'later' : 'first';
    const sign = await this.redis.eval(RENEW, keys.length, ...keys, this.keys.bullmq(''), turn);
    if (typeof sign === 'string') throw await this.giveUp(sign);
    this.isHeld = true;
  }

  /** Leaves the queue to another application, whose keys must not expire. Gives the error to stop with. */
  async giveUp(sign: string): Promise<UnusableRedis> {
    if (this.isHeld) {
      const batch = this.redis.pipeline();
      for (const key of this.leasedKeys) batch.persist(key);
      await execute(batch);
    }
    return new UnusableRedis(
      `the queue "${this.keys.queue}" belongs to another application, since ${sign}`,
      'Choose a queue name that nothing else uses',
    );
  }
}
