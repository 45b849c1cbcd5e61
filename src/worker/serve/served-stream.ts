import { asIntegersIfAllWhole, recycle } from '../../codec/doubles.js';
import { unpack, type FastCodec, type Packed } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import type { BuiltClosure } from '../../core/plan/closure.js';
import type { LoadedTask } from '../../core/plan/loaded-task.js';
import { isInterleaved, type Failure, type Segment } from '../../core/plan/job.js';
import type { TaskFunction } from '../../core/plan/task.js';
import type { InlineSource, TaskSource } from '../../core/plan/task-source.js';
import { parsedSegment } from '../../core/plan/parsed-segment.js';
import type { ParsedBlock } from '../../files/blocks.js';
import type { FollowerStream, TaskTraits } from '../fusion/follower-stream.js';
import { FusedJob, type RunBatch } from '../fusion/fused-job.js';
import { loadParser } from '../fusion/load-parser.js';
import { changesArgument, mayReadArgument } from '../../closure/syntax/arguments.js';
import { timeoutReason, whenReady } from '../run/awaiting.js';
import type { OpenRequest, Reply, RunRequest, WirePlan } from '../run/protocol.js';
import { packSegments } from '../run/results.js';
import { Run, type RunItems, type RunPlan } from '../run/run.js';
import { CALLING, CANCELLED, DONE, GO_ON, LOADING, QUEUED, STATE, STOP, YIELD, type Signals } from '../run/signals.js';
import { Stage } from '../run/stage.js';
import { withSerialArguments } from './arity.js';
import type { Host } from './host.js';
import { buildClosures, codecFor, fusableFollowers, unreadableItem, withClosureReport } from './job-closures.js';

/** A job's own stream, and then its followers. One that has ended is missing. */
type Streams = (ServedStream | undefined)[];
type Respond = (reply: Reply) => void;

/** One stream in a worker: unpacks its jobs, has its `Stage` and any followers run them, and packs the replies. */
export class ServedStream implements FollowerStream {
  readonly stage: Stage<TaskSource>;
  readonly closure?: BuiltClosure;
  private readonly wirePlan: Omit<WirePlan, 'data'>;
  /** By job: the runs that are under way or paused. */
  private readonly runs = new Map<number, Run>();
  private traits?: TaskTraits;
  private onClose!: () => void;
  private readonly closing = new Promise<void>((resolve) => (this.onClose = resolve));

  constructor(
    private readonly host: Host,
    { plan: { data, ...plan }, base, tables }: OpenRequest,
    private readonly findStream: (id: number) => ServedStream | undefined,
  ) {
    this.wirePlan = plan;
    const closure = (this.closure = tables && host.openClosure?.(tables, base, (error) => this.stage.fail(error)));
    const stagePlan = { ...plan, context: undefined as unknown, operands: [] as unknown[] };
    let unread: Packed | undefined = data;
    const load = (task: TaskSource, onFault: (error: unknown) => void): LoadedTask | Promise<LoadedTask> => {
      // The context may be an instance of a class that the closure has.
      if (unread) [stagePlan.context, ...stagePlan.operands] = Array.from(unpack(unread, codecFor([this])));
      unread = undefined;
      if (plan.kernel === 'parse' && 'source' in task) return loadParser(task.source, stagePlan.context);
      const { position } = task as InlineSource;
      const loading =
        position === undefined ? host.load(task, base, onFault) : { call: closure?.valueAt(position) as TaskFunction };
      return whenReady(loading, (loaded) => withSerialArguments(loaded, task, stagePlan));
    };
    this.stage = new Stage(
      stagePlan,
      (task, onFault) => whenReady(closure?.build(), () => load(task, onFault)),
      closure,
    );
  }

  runJob(request: RunRequest, respond: Respond): void {
    const { stage } = this;
    const shared = typeof request.signals === 'object' ? request.signals : undefined;
    const recalled = shared && Atomics.compareExchange(shared, STATE, QUEUED, LOADING) !== QUEUED;
    if (recalled || stage.closed) return respond({ transfer: [] });
    const signals = shared ?? (this.host.signalsFor?.(request) as Signals);
    signals[STATE] = LOADING;
    const streams = [this, ...(request.fusion?.followers.map(this.findStream) ?? [])];
    const settingUp = whenReady(buildClosures(streams), stage.setUp) as Promise<unknown> | undefined;
    void whenReady(settingUp && this.unlessClosed(settingUp), () => {
      if (stage.closed) respond({ transfer: [] });
      else if (stage.plan && !stage.fault) this.runItems(stage.plan, request, streams, signals, respond);
      else if (this.wirePlan.kernel !== 'parse') respond(this.failureReply(stage.fault as Failure));
      // The calling thread can parse where this one may not compile the parser.
      else respond({ value: { segments: [], ms: 0, declined: true }, transfer: [] });
    });
  }

  abandon(job: number, at: number): void {
    const run = this.runs.get(job);
    if (run?.k !== at) return;
    this.runs.delete(job);
    void this.stage.abandon(run, undefined, timeoutReason());
  }

  async finish(): Promise<Reply> {
    const { stage } = this;
    const completes = !stage.closed;
    try {
      await stage.tearDown();
      if (completes) stage.checkSelfContained();
      return { value: withClosureReport({ segments: [], ms: 0 }, [this]), transfer: [] };
    } catch (error) {
      return this.failureReply({ error });
    }
  }

  close(): Promise<unknown> | undefined {
    this.onClose();
    return this.stage.close();
  }

  taskTraits(): TaskTraits {
    if (this.traits) return this.traits;
    const { task, kernel, recovers } = this.wirePlan;
    const source = 'source' in task ? task.source : Function.prototype.toString.call(this.stage.tasks[0]?.call);
    const itemPosition = kernel === 'reduce' ? 1 : 0;
    // A filter emits its item, `recover` is given it, and a generator that loses its worker starts again from it.
    const itemIsUsedAgain = kernel === 'filter' || kernel === 'flatMap' || recovers;
    return (this.traits = {
      mayReadIndex: mayReadArgument(source, itemPosition + 1),
      needsOwnCopy: itemIsUsedAgain && changesArgument(source, itemPosition),
    });
  }

  unlessClosed(pending: Promise<unknown>): Promise<unknown> {
    return Promise.race([pending, this.closing]);
  }

  keepPaused(job: number, run: Run): void {
    this.runs.set(job, run);
  }

  private runItems(plan: RunPlan, request: RunRequest, streams: Streams, signals: Signals, respond: Respond): void {
    const { runs, host } = this;
    const codec = codecFor(streams);
    const { job, cursor = -1 } = request;
    const began = performance.now();
    const read = (packed?: Packed): ArrayLike<number> | undefined =>
      packed && (asIntegersIfAllWhole(unpack(packed, codec)) as ArrayLike<number>);
    const paused = runs.get(cursor);
    if (request.cursor !== undefined && !paused) return respond(this.failureReply(lostGenerator()));
    let from: RunItems | Run;
    try {
      from = paused ?? { items: read(request.items) ?? [], offset: 0, indexes: read(request.indexes) };
    } catch (error) {
      return respond(this.failureReply(unreadableItem(error)));
    }
    const run = new Run(plan, request, signals, from);
    runs.delete(cursor);
    runs.set(job, run);

    const yieldThread = (resume?: () => void): void => {
      if (typeof request.signals === 'object') Atomics.compareExchange(request.signals, STOP, YIELD, GO_ON);
      if (resume) host.defer(resume);
    };
    const keepGoing = (resume: () => void): boolean => {
      const goesOn = !run.isFull && !handsBack(request, run, performance.now() - began);
      if (goesOn) yieldThread(resume);
      return goesOn;
    };
    const reply = (segments: Segment[], fused?: FusedJob): void => {
      const { value, transfer } = this.reply(job, run, segments, codec, fused);
      value.ms = performance.now() - began;
      respond({ value: withClosureReport(value, streams), transfer });
    };
    const fuses = request.fusion && !(plan.kernel === 'filter' && this.taskTraits().needsOwnCopy);
    if (!fuses && plan.kernel !== 'parse') return this.stage.start(run, { keepGoing, finished: reply }, paused);

    const runBatch: RunBatch = (end) => {
      run.first = run.k;
      run.count = end;
      if (this.stage.closed || this.stage.fault) return [];
      if (plan.kernel !== 'parse')
        return new Promise((finished) => this.stage.start(run, { keepGoing, finished }, paused));
      signals[STATE] = CALLING;
      return [parsedSegment(plan.task(run.items[run.k++]) as ParsedBlock)];
    };
    const fused = new FusedJob(request, signals, began, fusableFollowers(streams), yieldThread);
    void fused.run(run, runBatch).then((segments) => reply(segments, fused));
  }

  private reply(job: number, run: Run, results: Segment[], codec?: FastCodec, fused?: FusedJob): Required<Reply> {
    const transfer: ArrayBuffer[] = [];
    run.signals[STATE] = DONE;
    const { segments, cutShort } = packSegments(results, run.plan, isInterleaved(run), transfer, codec);
    if (cutShort && run.iterator) void this.stage.abandon(run);
    const paused = run.iterator !== undefined;
    if (!paused) {
      this.runs.delete(job);
      recycle(run.items);
    }
    if (!fused) for (const { values } of results) recycle(values);
    const value = {
      segments,
      ms: 0,
      waitedMs: run.waitedMs + (fused?.waitedMs ?? 0),
      peakBytes: fused && Math.max(run.bytes, fused.peakBytes),
      declined: fused?.declined,
      paused,
      abandoned: run.abandoned,
    };
    return { value, transfer };
  }

  private failureReply(failure: Failure): Reply {
    const { segments } = packSegments([{ count: 0, values: [], failure }], this.wirePlan, false, [], codecFor([this]));
    return { value: { segments, ms: 0 }, transfer: [] };
  }
}

/** Whether a run that was asked to stop hands back the rest of its items, or only lets other jobs have the thread. */
function handsBack({ signals, budgetMs }: RunRequest, run: Run, elapsedMs: number): boolean {
  const isShared = typeof signals === 'object';
  if (isShared && signals[STOP] === CANCELLED) return true;
  // With an outputCapacity of Infinity, an item's outputs are flushed all at once.
  if (run.iterator && run.room === Infinity) return false;
  // With no shared memory, a run stops by its own clock, and more often than its budget asks.
  return isShared ? budgetMs < Infinity : elapsedMs >= budgetMs;
}

/** The pool never asks for this. If it did, going on with no items would give wrong results in silence. */
function lostGenerator(): Failure {
  const error = new ParallelError('ERR_WORKER_DIED', 'A worker has lost a paused generator. Run the stream again.');
  return { error, fatal: true };
}
