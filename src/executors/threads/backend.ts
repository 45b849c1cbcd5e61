import { linkingCodec } from '../../closure/links/linking-codec.js';
import { openClosure } from '../../closure/read/sent-closure.js';
import { threadCodec } from '../../codec/buffers.js';
import type { Backend } from '../../core/jobs/executor.js';
import { applicationBase } from '../../platform/application.js';
import { workerExecArgv } from '../../platform/exec-argv.js';
import { Pool } from '../pool/pool.js';
import type { Platform, PoolLimits } from '../pool/types.js';
import { environmentReader } from './environment.js';
import { spawnNodeThread, type NodeThreadOptions } from './node-thread.js';

type GivenOptions = Omit<NodeThreadOptions, 'env'> & { env?: object | symbol };

/** A pool of Node's worker threads. The browser build has `backend.browser.ts` in its place. */
export function threadBackend(limits: PoolLimits, { resourceLimits, execArgv, env }: GivenOptions): Backend {
  const options = { resourceLimits, env, execArgv: execArgv ?? workerExecArgv(process.execArgv) } as NodeThreadOptions;
  const readEnvironment = environmentReader(env === undefined);
  const platform: Platform = {
    spawn: (events) => {
      // A thread inherits the variables of this moment, so a later deletion of one has to be noticed.
      readEnvironment();
      return spawnNodeThread(options, events);
    },
    sharesMemory: true,
    base: applicationBase(),
    codec: threadCodec,
    openClosure,
    linkingCodec,
    readEnvironment,
    readTimeZone: () => process.env.TZ,
  };
  return new Pool(platform, limits);
}
