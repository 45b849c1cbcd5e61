import { Observable } from 'rxjs';
import { Intake } from '../core/engine/intake.js';
import { checkSettings, optionNames } from '../core/engine/settings.js';
import { startEngine } from '../core/engine/start/start-engine.js';
import { canJoin, chains, type Chain, type Stage, type StageKind } from '../core/plan/chain.js';
import { backendOf } from '../core/plan/executor.js';
import { checkTask } from '../core/plan/task.js';
import { defaultExecutor } from '../executors/default-executor.js';

/** A parallel operator's arguments, once they are checked. */
export type Arguments = Omit<Stage, 'kind'>;

export function checkArguments(caller: string, task: unknown, options?: object, names = optionNames()): Arguments {
  return { task: checkTask(`${caller}: task`, task), settings: checkSettings(caller, options, names) };
}

/** What every parallel operator returns. A subscription runs it and the stages directly before it as one plan. */
export function parallel<R>(source: Chain['source'], kind: StageKind, { task, settings }: Arguments): Observable<R> {
  const stage = { kind, task, settings };
  const makeChain = (): Chain => {
    const executor = settings.executor ?? defaultExecutor();
    const before = chains.get(source)?.(executor, settings);
    if (before && canJoin(before, stage, executor)) return { ...before, stages: [...before.stages, stage] };
    return { source, stages: [stage], settings, executor, open: backendOf(executor).open };
  };
  const output = new Observable<R>((subscriber) => startEngine(new Intake(makeChain(), subscriber)));
  chains.set(output, makeChain);
  return output;
}
