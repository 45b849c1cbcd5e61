import type { Backend, Client, Session } from '../../core/plan/executor.js';
import type { Plan } from '../../core/plan/plan.js';
import { warnOnce } from '../../core/warn.js';
import { applicationBase, otherRuntime } from '../../platform/application.js';
import { overriddenLimits, workerExecArgv } from '../../platform/exec-argv.js';
import { Pool } from '../pool/pool.js';
import type { Platform, PoolLimits } from '../pool/types.js';
import type { PoolStream } from '../pool/worker-slot.js';
import { environmentReader } from './environment.js';
import { spawnNodeThread, type NodeThreadOptions } from './node-thread.js';

type GivenOptions = Omit<NodeThreadOptions, 'env'> & { env?: object | symbol };

/** The stream may prove to be short, so on a large machine the other threads wait until a job needs them. */
const THREADS_STARTED_AHEAD = 4;

/** A pool of Node's worker threads. The browser build has `backend.browser.ts` in its place. */
export function threadBackend(limits: PoolLimits, { resourceLimits, execArgv, env }: GivenOptions): Backend {
  const options = {
    resourceLimits,
    env,
    execArgv: execArgv ?? workerExecArgv(process.execArgv, typeof env === 'object'),
  } as NodeThreadOptions;
  const overridden = overriddenLimits({ ...resourceLimits });
  if (overridden.length > 0) warnOnce(`${overridden.join(' ')} Remove the flag, or the limit.`);
  const readEnvironment = environmentReader(env === undefined);
  const platform: Platform = {
    spawn: (events) => {
      // All threads get the same variables, however late one starts.
      if (typeof env === 'object' && options.env === env) options.env = { ...env };
      return spawnNodeThread(options, Object.keys(readEnvironment().env), events);
    },
    sharesMemory: true,
    base: applicationBase(),
    readEnvironment,
  };
  return new NodePool(platform, limits);
}

class NodePool extends Pool {
  /** Only Node is known to let a thread use the file descriptors of another. */
  readonly files = { areNear: otherRuntime() === undefined, encode: true };
  private timeZone?: string;

  groupOf(): unknown {
    return this;
  }

  /** A thread keeps the time zone in which it first worked with a date, so a new zone needs new threads. */
  override open(plan: Plan, client: Client): Session {
    if (process.env.TZ !== this.timeZone) {
      this.timeZone = process.env.TZ;
      for (const slot of this.slots) {
        slot.isOutdated = true;
        slot.retireWhenIdle(0);
      }
    }
    return super.open(plan, client);
  }

  /** The threads start while the tasks are being read. A closure takes long enough for several to do so. */
  protected override begin({ plan, concurrency }: PoolStream): void {
    this.startThreads(1);
    plan.capture(() => this.startThreads(Math.min(this.limits.threads, concurrency, THREADS_STARTED_AHEAD)));
  }

  private startThreads(count: number): void {
    while (this.placement.sharedSlots.length < count) this.addSlot().retireWhenIdle(this.limits.idleTimeout);
  }
}
