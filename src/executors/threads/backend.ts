import { captureTask } from '../../capture/capture-task.js';
import { threadCodec } from '../../codec/buffers.js';
import type { Backend } from '../../core/jobs/executor.js';
import { applicationBase } from '../../platform/application.js';
import { workerExecArgv } from '../../platform/exec-argv.js';
import { spawnNodeThread, type NodeThreadOptions } from './node-thread.js';
import { Pool } from '../pool/pool.js';

/** A pool of Node's worker threads. The browser build has `threads.browser.ts` in its place. */
export function threadBackend(threads: number, { resourceLimits, execArgv, env }: NodeThreadOptions): Backend {
  const options: NodeThreadOptions = { resourceLimits, env, execArgv: execArgv ?? workerExecArgv(process.execArgv) };
  return new Pool(
    {
      spawn: (events) => spawnNodeThread(options, events),
      sharesMemory: true,
      base: applicationBase(),
      codec: threadCodec,
      capture: captureTask,
    },
    threads,
  );
}
