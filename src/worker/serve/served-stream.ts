// The steps are imported first, which puts the codec late in the embedded worker. A page's own copy of the codec
// follows that worker in a bundle, and gzip finds the two alike only within 32 kB.
import { findSeparateSteps } from './separate-steps.js';
import { LoadedPlan } from '../run/loaded-plan.js';
import { Run } from '../run/run.js';
import { codecOf } from '../../closure/links/linking-codec.js';
import { asIntegersIfAllWhole, recycle } from '../../codec/doubles.js';
import { moving, pack, unpack, type FastCodec, type Packed } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { timeoutReason, whenReady } from '../../core/awaiting.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import { isInterleaved, type Failure } from '../../core/plan/job.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import type { PlanStep } from '../../core/plan/plan.js';
import {
  CANCELLED,
  GO_ON,
  LOADING,
  QUEUED,
  setState,
  STATE,
  STOP,
  YIELD,
  type Signals,
} from '../../core/plan/signals.js';
import { mayReachSharedState, type InlineSource, type TaskSource } from '../../core/plan/task-source.js';
import type { TaskFunction } from '../../core/plan/task.js';
import type { Block } from '../../files/blocks/block.js';
import { freeBlocks } from '../../files/blocks/free-blocks.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import { ReadStep } from '../../steps/read.js';
import { packSegments, type RanSegment } from '../run/pack-segments.js';
import type { OpenRequest, Reply, RunReply, RunRequest } from '../run/protocol.js';
import { withSerialArguments } from './arity.js';
import { unreadableItem, withClosureReport } from './closures.js';
import type { Host } from './host.js';

type Respond = (reply: Reply) => void;

/** One stream in a worker: unpacks its jobs, has its `LoadedPlan` run them, and packs the replies. */
export class ServedStream {
  readonly plan: LoadedPlan<TaskSource>;
  readonly closure?: BuiltClosure;
  private readonly codec?: FastCodec;
  /** By job: the runs that are under way or paused. */
  private readonly runs = new Map<number, Run>();
  private movingCodec?: FastCodec;
  private separateSteps?: number[];
  private onClose!: () => void;
  private readonly closing = new Promise<void>((resolve) => (this.onClose = resolve));

  constructor(
    private readonly host: Host,
    { steps: wireSteps, base, tables }: OpenRequest,
  ) {
    const fail = (error: unknown): void => this.plan.fail(error);
    const closure = (this.closure = HAS_CLOSURES && tables ? host.openClosure?.(tables, base, fail) : undefined);
    const unread: (Packed | undefined)[] = wireSteps.map(({ data }) => data);
    // A spread with added keys would give each stream's steps a hidden class of their own.
    const steps = wireSteps.map((step) =>
      Object.assign(step, { data: undefined as unknown, context: 0 as unknown, operands: [0 as unknown] }),
    );
    const load = (task: TaskSource, place: number): LoadedTask | Promise<LoadedTask> => {
      const step = steps[place];
      // The context may be an instance of a class that the closure has.
      if (unread[place]) [step.context, ...step.operands] = Array.from(unpack(unread[place], this.codec));
      unread[place] = undefined;
      if ('builtIn' in task) {
        let itemsAreKept: boolean;
        return whenReady(host.loadBuiltIn(task), (read) => ({
          call: (block: unknown) => read(block, (itemsAreKept ??= canKeepValues(steps, closure))),
        }));
      }
      const { position } = task as InlineSource;
      const loading =
        HAS_CLOSURES && position !== undefined
          ? { call: closure?.valueAt(position) as TaskFunction }
          : host.load(task, base, fail);
      return HAS_CLOSURES ? whenReady(loading, (loaded) => withSerialArguments(loaded, task, step)) : loading;
    };
    if (HAS_CLOSURES && !IS_NODE) preloadBuiltIn(host, steps[0].task);
    this.codec = codecOf(closure);
    this.plan = new LoadedPlan(steps, load, closure);
  }

  runJob(request: RunRequest, respond: Respond): void {
    const { plan } = this;
    const shared = typeof request.signals === 'object' ? request.signals : undefined;
    const recalled = shared && Atomics.compareExchange(shared, STATE, QUEUED, LOADING) !== QUEUED;
    if (recalled || plan.closed) return respond({ transfer: [] });
    const signals = shared ?? (this.host.signalsFor?.(request) as Signals);
    setState(signals, LOADING);
    const settingUp = plan.setUp(request.step);
    void whenReady(settingUp && Promise.race([settingUp, this.closing]), () => {
      const fault = plan.faultAt(request.step);
      if (plan.closed) respond({ transfer: [] });
      else if (!fault) this.runItems(request, signals, respond);
      else if (plan.fault || !('builtIn' in plan.steps[request.step].given.task)) respond(this.failureReply(fault));
      // The calling thread can run the library's own task where this one may not compile it.
      else respond({ value: { segments: [], ms: 0, declined: true }, transfer: [] });
    });
  }

  abandon(job: number, at: number): void {
    const run = this.runs.get(job);
    if (run?.k !== at) return;
    this.runs.delete(job);
    void this.plan.abandon(run, undefined, timeoutReason());
  }

  async finish(): Promise<Reply> {
    const { plan } = this;
    const completes = !plan.closed;
    try {
      await plan.tearDown();
      if (IS_NODE && plan.steps.some(({ given, ready }) => given.teardown && ready)) await this.host.afterTeardown?.();
      if (completes) plan.checkSelfContained();
      return { value: withClosureReport({ segments: [], ms: 0 }, this.closure), transfer: [] };
    } catch (error) {
      return this.failureReply({ error });
    }
  }

  close(): Promise<unknown> | undefined {
    this.onClose();
    return this.plan.close();
  }

  private runItems(request: RunRequest, signals: Signals, respond: Respond): void {
    const { runs, host } = this;
    const { job, cursor } = request;
    const began = performance.now();
    let run;
    try {
      run = cursor === undefined ? this.newRun(request) : runs.get(cursor);
    } catch (error) {
      return respond(this.failureReply(unreadableItem(error)));
    }
    if (!run) return respond(this.failureReply(lostGenerator()));
    runs.delete(cursor!);
    runs.set(job, run);

    const keepGoing = (resume: () => void, isInItem: boolean): boolean => {
      if (!isInItem && (run.results.isFull || handsBack(request, run, performance.now() - began))) return false;
      if (typeof request.signals === 'object') Atomics.compareExchange(request.signals, STOP, YIELD, GO_ON);
      // Other jobs have the thread first.
      host.defer(resume);
      return true;
    };
    const finished = (segments: RanSegment[]): void => {
      const transfer: ArrayBuffer[] = [];
      const value = this.reply(job, run, segments, transfer);
      value.ms = performance.now() - began;
      const reply = { value: withClosureReport(value, this.closure), transfer };
      respond(movesResults(run) ? this.moved(reply) : reply);
    };
    this.plan.start(run, request, signals, {
      keepGoing,
      finished,
      isLinked: HAS_CLOSURES ? this.codec?.isLinked : undefined,
    });
  }

  private newRun({ step, endsAt = Infinity, items, indexes }: RunRequest): Run {
    const { steps } = this.plan;
    const read = (packed?: Packed): ArrayLike<number> | undefined =>
      packed && (asIntegersIfAllWhole(unpack(packed, this.codec)) as ArrayLike<number>);
    const separate = (this.separateSteps ??= findSeparateSteps(steps)).find((each) => each > step);
    const end = Math.min(separate ?? steps.length, step + endsAt);
    return new Run(steps.slice(step, end), end === steps.length, {
      items: read(items) ?? [],
      offset: 0,
      indexes: read(indexes),
    });
  }

  private reply(job: number, run: Run, results: RanSegment[], transfer: ArrayBuffer[]): RunReply {
    const codec = movesResults(run) ? (this.movingCodec ??= this.makeMovingCodec()) : this.codec;
    const { segments, cut } = packSegments(results, isInterleaved(run), transfer, codec);
    if (cut === 'item') run.dropLastItem();
    // The job's own item is finished if that was its last generator, and has paused in a segment of its own if not.
    if (cut === 'item' && run.steps.length > 1) segments.push({ count: run.skip ? 0 : 1, values: NO_VALUES });
    if (cut === 'job' ? run.skip : cut && !run.skip) void this.plan.abandon(run);
    const { skip, waitedMs, abandoned } = run;
    if (!skip) {
      this.runs.delete(job);
      recycle(run.items);
      if (!IS_NODE && run.steps[0] instanceof ReadStep) freeBlocks(run.items as Block[]);
    }
    for (const { values } of results) recycle(values);
    return { segments, ms: 0, waitedMs, skip, abandoned };
  }

  /** A context's buffers are needed for the next item, so a result that holds one has a copy. */
  private makeMovingCodec(): FastCodec {
    const { steps } = this.plan;
    const ofContexts: ArrayBuffer[] = [];
    pack(
      steps.map(({ given }) => given.context),
      0,
      steps.length,
      ofContexts,
      moving(this.codec),
    );
    return moving(this.codec, ofContexts);
  }

  /** Moves what the reply lists now, when the platform's refusal can still be made the stream's error. */
  private moved(reply: Reply): Reply {
    try {
      return structuredClone(reply, reply);
    } catch (cause) {
      const message = `A result cannot be moved: ${String(cause)} Return a copy.`;
      return this.failureReply({ error: new ParallelError('ERR_NOT_CLONEABLE', message), fatal: true });
    }
  }

  private failureReply(failure: Failure): Reply {
    const { segments } = packSegments([{ count: 0, values: [], failure }], false, [], this.codec);
    return { value: { segments, ms: 0 }, transfer: [] };
  }
}

const NO_VALUES: Packed = { items: [], bytes: 0 };

/** Fetches a parser beside the closure's modules, and not after them. A failure is met again when the step loads. */
function preloadBuiltIn(host: Host, task: TaskSource): void {
  if ('builtIn' in task) Promise.resolve(host.loadBuiltIn(task)).catch(() => undefined);
}

function movesResults({ steps }: Run): boolean {
  return !!steps.at(-1)!.loaded.given.transfer;
}

/** Whether a run that was asked to stop hands back the rest of its items, or only lets other jobs have the thread. */
function handsBack({ signals, budgetMs }: RunRequest, run: Run, elapsedMs: number): boolean {
  const isShared = typeof signals === 'object';
  if (isShared && signals[STOP] === CANCELLED) return true;
  const isInGenerator = run.openSteps.length > 0;
  // With an outputCapacity of Infinity, an item's outputs are flushed all at once.
  if (isInGenerator && run.results.room === Infinity) return false;
  // Later steps may give so little that the results would never fill up.
  if (isInGenerator && run.steps.length > 1) return true;
  // With no shared memory, a run stops by its own clock, and more often than its budget asks.
  return isShared ? budgetMs < Infinity : elapsedMs >= budgetMs;
}

/** False if no task has a place in which a value could outlast its job. */
function canKeepValues(steps: readonly PlanStep<TaskSource>[], closure?: BuiltClosure): boolean {
  const mayKeep = (task?: TaskSource): boolean =>
    !!task && ('url' in task || ('source' in task && mayReachSharedState(task.source)));
  const hasState = ({ task, key, setup, context }: PlanStep<TaskSource>): boolean =>
    Boolean(setup ?? context) || mayKeep(task) || mayKeep(key);
  return (HAS_CLOSURES && closure?.canKeepValues) || steps.some(hasState);
}

/** The pool never asks for this. If it did, going on with no items would give wrong results in silence. */
function lostGenerator(): Failure {
  const error = new ParallelError('ERR_WORKER_DIED', 'A worker has lost a paused generator. Run the stream again.');
  return { error, fatal: true };
}
