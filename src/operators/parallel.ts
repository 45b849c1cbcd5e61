import { Observable } from 'rxjs';
import { Engine } from '../core/engine/engine.js';
import { canFollow } from '../core/engine/fusion/fusion-policy.js';
import type { Kernel } from '../core/engine/kernel.js';
import { checkSettings, optionNames, type Settings } from '../core/engine/settings.js';
import type { Work } from '../core/engine/work.js';
import { openSession, type Executor } from '../core/plan/executor.js';
import type { Plan } from '../core/plan/job.js';
import { checkTask, type TaskRef } from '../core/plan/task.js';
import { parseStage } from '../core/engine/fusion/parse-stage.js';
import { blockSources } from '../files/blocks.js';
import { defaultExecutor } from '../executors/default-executor.js';

/** A parallel operator's arguments, once they are checked. */
export interface Arguments {
  readonly task: TaskRef;
  readonly settings: Settings;
}

/** The observables that `parallel` has returned. Only a stage whose source is one of them directly follows another. */
const parallelStages = /* @__PURE__ */ new WeakSet<object>();

export function checkArguments(caller: string, task: unknown, options?: object, names = optionNames()): Arguments {
  return { task: checkTask(`${caller}: task`, task), settings: checkSettings(caller, options, names) };
}

/** What every parallel operator returns: an engine's run of the task, once for each subscription. */
export function parallel<R>(source: Work['source'], kernel: Kernel, { task, settings }: Arguments): Observable<R> {
  const plan = planOf(task, kernel, settings);
  const stage = runWork<R>(() => {
    const executor = settings.executor ?? defaultExecutor();
    const leader = canFollow(settings) ? leaderOf(source, executor) : undefined;
    return { source, kernel, settings, leader, open: (client) => openSession(executor, plan, client) };
  });
  parallelStages.add(stage);
  return stage;
}

function runWork<R>(makeWork: () => Work): Observable<R> {
  return new Observable<R>((subscriber) => new Engine(makeWork(), subscriber).start());
}

function leaderOf(source: Work['source'], executor: Executor): Work['leader'] {
  const blocks = blockSources.get(source);
  if (blocks) return (session) => runWork(() => parseStage(blocks, executor, session));
  return parallelStages.has(source) ? (): Observable<unknown> => source as Observable<unknown> : undefined;
}

function planOf(task: TaskRef, kernel: Kernel, settings: Settings): Plan {
  const { context, outputCapacity, timeout, setup, teardown, abortable } = settings;
  return {
    kernel: kernel.name,
    operands: kernel.operands ?? [],
    recovers: settings.recover !== undefined,
    partitioned: settings.partitionBy !== undefined,
    ...{ task, context, outputCapacity, timeout, setup, teardown, abortable },
  };
}
