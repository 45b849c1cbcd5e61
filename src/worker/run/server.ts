import { asIntegersIfAllWhole, recycle } from '../../codec/doubles.js';
import { unpack, type FastCodec } from '../../codec/pack.js';
import type { Failure, Plan, Segment } from '../../core/jobs/job.js';
import type { LoadedTask, TaskLoader } from '../load/loaded-task.js';
import { oneATurn } from './one-a-turn.js';
import type { OpenRequest, Reply, Request, RunRequest } from './protocol.js';
import { packSegments } from './results.js';
import { closeIterator, Runner, type Run } from './runner.js';
import { CANCELLED, LOADING, QUEUED, STATE, STOP, YIELD, type Signals } from './signals.js';

/** What differs between a Node worker and a Web Worker. */
export interface Host {
  load: TaskLoader;
  /** Calls `work` after the messages that have arrived. */
  defer(work: () => void): void;
  /** Makes the signals of a job that has no shared memory. */
  signalsFor?(request: RunRequest): Signals;
  codec?: FastCodec;
}

type Respond = (reply: Reply) => void;

/** How long closing waits for generators' `finally` blocks: a little less than the calling thread waits for the reply. */
const FINALLY_MS = 800;

/** Makes the function that answers a pool's requests in one worker. It calls `respond` once for each. */
export function createServer(host: Host): (request: Request, respond: Respond) => void {
  const streams = new Map<number, ServedStream>();
  const admit = oneATurn(host.defer);
  return (request, respond) => {
    const stream = streams.get(request.stream);
    // Among several streams, a job that ran at once could overtake one that has waited.
    if (request.type === 'run' && stream)
      return stream.accept(request, respond, streams.size === 1 ? admit : host.defer);
    if (request.type === 'close' && stream) {
      streams.delete(request.stream);
      return void stream.close().then(() => respond({ transfer: [] }));
    }
    if (request.type === 'open') streams.set(request.stream, new ServedStream(host, request));
    if (request.type === 'abandon') stream?.abandon(request.job, request.at);
    respond({ transfer: [] });
  };
}

/** All that a worker keeps for one stream. */
class ServedStream {
  private plan!: Omit<Plan, 'task'>;
  /** One of these is set once the task has been asked for. */
  private runner?: Runner;
  private loading?: Promise<void>;
  private fault?: Failure;
  private task?: LoadedTask;
  /** True once an item has been given up, and so may still be running. */
  private abandoned = false;
  private closed = false;
  /** Lets go the jobs that wait for the task, which may never load. */
  private endLoading?: () => void;
  /** For each lane that has a job under way: the jobs behind it. */
  private readonly lanes = new Map<number, (() => void)[]>();
  /** By job: the runs that are under way or paused. */
  private readonly runs = new Map<number, Run>();

  constructor(
    private readonly host: Host,
    private readonly request: OpenRequest,
  ) {}

  accept(request: RunRequest, respond: Respond, admit: Host['defer']): void {
    const { lanes, host } = this;
    const start = (): void =>
      this.start(request, (reply) => {
        const next = lanes.get(request.lane)?.shift();
        // Deferred, so that this reply leaves before the next job takes the thread.
        if (next) host.defer(next);
        else lanes.delete(request.lane);
        respond(reply);
      });
    const behind = lanes.get(request.lane);
    if (behind) return void behind.push(start);
    lanes.set(request.lane, []);
    admit(start);
  }

  abandon(job: number, at: number): void {
    const run = this.runs.get(job);
    this.abandoned = true;
    if (run?.k !== at || this.runner?.abandon(run)) return;
    // It has paused.
    this.runs.delete(job);
    void closeIterator(run);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.endLoading?.();
    const runs = [...this.runs.values()];
    // An item that is still under way could report a capture to the next stream.
    if (runs.length === 0 && !this.fault && !this.abandoned) this.task?.release?.();
    const closings = runs.map(closeIterator);
    for (const run of runs) this.runner?.abandon(run);
    let timer: ReturnType<typeof setTimeout> | undefined;
    await Promise.race([Promise.all(closings), new Promise((resolve) => (timer = setTimeout(resolve, FINALLY_MS)))]);
    clearTimeout(timer);
  }

  private start(request: RunRequest, respond: Respond): void {
    const { signals: shared } = request;
    if (
      this.closed ||
      (typeof shared === 'object' && Atomics.compareExchange(shared, STATE, QUEUED, LOADING) !== QUEUED)
    ) {
      return respond({ transfer: [] });
    }
    const signals = typeof shared === 'object' ? shared : (this.host.signalsFor?.(request) as Signals);
    signals[STATE] = LOADING;
    if (!this.runner && !this.loading && !this.fault) this.load();
    if (this.loading) void this.loading.then(() => this.run(request, signals, respond));
    else this.run(request, signals, respond);
  }

  private load(): void {
    const { plan, base } = this.request;
    const fail = (error: unknown): void => {
      this.fault ??= { error, fatal: true };
      // A task that awaits gives no sign of which run it is, so all that are under way end at the item that they are on.
      for (const run of this.runner?.runs ?? []) this.runner?.abandon(run, this.fault);
    };
    const ready = (task: LoadedTask): void => {
      this.task = task;
      this.runner = new Runner(this.plan, task.call);
    };
    try {
      this.plan = { ...plan, context: undefined, operands: [] };
      const [context, ...operands] = Array.from(unpack(plan.data, this.host.codec));
      this.plan = { ...plan, context, operands };
      const task = this.host.load(plan.task, base, fail);
      if ('call' in task) return ready(task);
      this.loading = new Promise<void>((resolve) => {
        this.endLoading = resolve;
        void task.then(ready, fail).then(resolve);
      }).then(() => (this.loading = undefined));
    } catch (error) {
      fail(error);
    }
  }

  private run(request: RunRequest, signals: Signals, respond: Respond): void {
    const { runner, runs, host, fault } = this;
    const { job, items, cursor, budgetMs } = request;
    const began = performance.now();
    const answer = (results: Segment[], run?: Run): void => {
      const transfer: ArrayBuffer[] = [];
      try {
        this.task?.checkUnchanged?.(true);
      } catch (error) {
        results = [{ count: 0, values: [], failure: { error, fatal: true } }];
      }
      if (run && !run.iterator) recycle(run.items);
      const { segments, cutShort } = packSegments(results, this.plan, request.stride > 1, transfer, host.codec);
      if (run && cutShort) void closeIterator(run);
      if (!run?.iterator) runs.delete(job);
      respond({
        value: { segments, ms: performance.now() - began, paused: !!run?.iterator, abandoned: run?.broken },
        transfer,
      });
    };
    if (this.closed) return respond({ transfer: [] });
    if (fault || !runner) return answer([{ count: 0, values: [], failure: fault }]);

    const run = runner.prepare(
      request,
      signals,
      runs.get(cursor ?? -1) ?? { items: items ? asIntegersIfAllWhole(unpack(items, host.codec)) : [], offset: 0 },
    );
    runs.delete(cursor ?? -1);
    runs.set(job, run);
    runner.run(run, {
      finished: (segments) => answer(segments, run),
      rest(goOn, mustGoOn) {
        const shared = typeof request.signals === 'object' && request.signals;
        if (shared && shared[STOP] === CANCELLED) return false;
        if (!mustGoOn && (shared ? budgetMs < Infinity : performance.now() - began >= budgetMs)) return false;
        if (shared) Atomics.compareExchange(shared, STOP, YIELD, 0);
        host.defer(goOn);
        return true;
      },
    });
  }
}
