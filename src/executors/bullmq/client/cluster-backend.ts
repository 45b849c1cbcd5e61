import type { RedisOptions } from 'ioredis';
import { ParallelError } from '../../../codec/parallel-error.js';
import type { Backend, Client, FileSupport, Session } from '../../../core/plan/executor.js';
import type { Job } from '../../../core/plan/job.js';
import type { Plan, PlanStep } from '../../../core/plan/plan.js';
import type { TaskRef } from '../../../core/plan/task.js';
import type { Block } from '../../../files/blocks/block.js';
import type { TextSettings } from '../../../files/parsing/parser.js';
import { warn } from '../../../core/warn.js';
import { cores } from '../../../platform/cores.js';
import { isCommandRefused, isFromReplica, remedyForRefusal, remedyIfLasting } from '../redis/errors.js';
import { loadPeers } from '../redis/peers.js';
import type { Keys } from '../common/keys.js';
import { moduleName, streamIdOf } from '../common/protocol.js';
import type { SharedFolder } from '../common/shared-folder.js';
import { HEARTBEAT_MS } from '../common/timing.js';
import { sharedNameOf } from './file-parts.js';
import { OutageTimer } from './outage-timer.js';
import { QueueClient } from './queue-client.js';
import { RemoteStream } from './remote-stream.js';

const HEARTBEATS_BEFORE_NO_WORKER_WARNING = 3;
/** Idle connections are kept this long for the next stream. They keep no process alive. */
const IDLE_MS = 5000;
/** A worker waits for three round trips between slices, which these targets keep to a few per cent of its time. */
const SLICE_ROUND_TRIPS = 60;
const SHORTEST_SLICE_MS = 100;
/** A slice of a shared file holds no bytes, so it can be longer, and the client pays for fewer. */
const SHORTEST_SHARED_SLICE_MS = 400;
const LONGEST_SLICE_MS = 1000;

/** What belongs to one set of connections, and is dropped with it. */
interface Connected {
  readonly queue: QueueClient;
  readonly outage: OutageTimer;
  isChecking: boolean;
  /** The latest since a check passed. */
  error?: unknown;
}

/** The client's side of a cluster. It is connected while it has streams, and watches Redis and the workers for them. */
export class ClusterBackend implements Backend {
  readonly files: FileSupport;
  private readonly streams = new Map<string, RemoteStream>();
  private connected?: Connected;
  private heartbeat?: ReturnType<typeof setInterval>;
  private idleTimer?: ReturnType<typeof setTimeout>;
  private heartbeatsWithNoWorker = 0;
  /** Until the workers are first counted, a guess. */
  private threads = cores();

  constructor(
    private readonly options: RedisOptions,
    private readonly keys: Keys,
    private readonly concurrency?: number,
    folder?: SharedFolder,
  ) {
    this.files = {
      areRemote: true,
      encode: true,
      sharedNameOf: folder && ((path): string | undefined => sharedNameOf(folder, path)),
    };
  }

  /** A worker serves one module. */
  groupOf(task: TaskRef): unknown {
    const url = 'builtIn' in task ? task.follows : 'url' in task && task.url;
    return url ? moduleName(url) : undefined;
  }

  open(plan: Plan, client: Client): Session {
    const hasFolder = this.files.sharedNameOf !== undefined;
    const remoteOf = (step: PlanStep): RemoteStream => new RemoteStream(plan, step, client, hasFolder);
    // A file source's step is stored with its parser's settings, which come with its first block.
    const steps = plan.steps.map((step) => (step.type.name === 'read' ? undefined : remoteOf(step)));
    for (const stream of steps) if (stream) this.add(stream);
    const openSource = ({ items, offset }: Job): RemoteStream => {
      const { settings, position, input } = items[offset] as Block;
      const parsed = JSON.parse(settings) as TextSettings;
      // Workers of an earlier release take only the bytes of one file, and would end the stream at a bad row.
      const context = hasFolder || position || input !== undefined || parsed.recovers ? undefined : parsed;
      return this.add(remoteOf({ ...plan.steps[0], context }));
    };
    const threads = (): number => this.concurrency ?? Math.max(1, this.threads);
    const shortestMs = hasFolder && plan.steps[0].type.name === 'read' ? SHORTEST_SHARED_SLICE_MS : SHORTEST_SLICE_MS;
    const targetMs = (): number => sliceTargetMs(shortestMs, this.connected?.queue.roundTripMs ?? 0);
    return {
      get threads(): number {
        return threads();
      },
      get targetMs(): number {
        return targetMs();
      },
      // Any job in the queue may be running, so under a given concurrency none is sent ahead.
      depth: (client.concurrency ?? this.concurrency) === undefined ? 2 : 1,
      submit: (job) => (steps[job.step] ??= openSource(job)).submit(job, steps as RemoteStream[]),
      close: () => {
        for (const stream of steps) if (stream && this.streams.delete(stream.id)) stream.close();
        void this.idleIfUnused();
      },
    };
  }

  async shutDown(): Promise<void> {
    await this.connected?.queue.whenCleanedUp();
    this.disconnect();
  }

  private add(stream: RemoteStream): RemoteStream {
    this.streams.set(stream.id, stream);
    if (this.connected) this.resume(this.connected);
    else void this.connect();
    return stream;
  }

  private async connect(): Promise<void> {
    try {
      const peers = await loadPeers();
      if (this.streams.size === 0 || this.connected) return;
      const connected: Connected = {
        queue: new QueueClient(peers, this.options, this.keys, {
          onReply: (reply) => this.streams.get(streamIdOf(reply.id))?.receive(reply),
          onError: (error) => this.noteError(connected, error),
          // Reconnecting would keep an idle process alive.
          onDrop: () => queueMicrotask(() => this.streams.size === 0 && this.disconnect()),
        }),
        outage: new OutageTimer(!!this.options.sentinels),
        isChecking: false,
      };
      this.connected = connected;
      this.resume(connected);
    } catch (error) {
      this.failStreams(() => error);
    }
  }

  private resume(connected: Connected): void {
    clearTimeout(this.idleTimer);
    connected.queue.connections.keepProcessAlive(true);
    this.startStreams(connected.queue);
    if (this.heartbeat) return;
    connected.outage.restart();
    this.heartbeat = setInterval(() => this.onHeartbeat(connected), HEARTBEAT_MS);
    void this.check(connected);
  }

  private startStreams(queue: QueueClient): void {
    if (queue.isOpen) for (const stream of this.streams.values()) stream.start(queue);
  }

  private onHeartbeat(connected: Connected): void {
    const { queue, outage } = connected;
    if (outage.isWorking) this.warnIfNoWorker(queue);
    if (outage.tick()) return this.failConnection(connected, ...describeOutage(connected));
    queue.connections.resetIfSilent();
    void this.check(connected);
  }

  /** Counts the workers, renews the leases, and has each stream send again what Redis has lost. */
  private async check(connected: Connected): Promise<void> {
    const { queue, outage } = connected;
    if (connected.isChecking) return;
    connected.isChecking = true;
    try {
      const threads = await queue.refresh();
      if (queue.connections.isClosed) return;
      this.startStreams(queue);
      this.setThreads(threads);
      await Promise.all([...this.streams.values()].map((stream) => stream.renew(queue)));
      await queue.replies.sendCheckpoint();
      if (!queue.connections.isReady) return;
      outage.checkPassed();
      connected.error = undefined;
    } catch (error) {
      this.noteError(connected, error);
    } finally {
      connected.isChecking = false;
    }
  }

  private setThreads(threads: number): void {
    if (threads === this.threads) return;
    this.threads = threads;
    for (const { client } of [...this.streams.values()]) client.wake();
  }

  private warnIfNoWorker({ connections }: QueueClient): void {
    if (this.threads > 0) this.heartbeatsWithNoWorker = 0;
    const isWaitingInVain = this.threads === 0 && [...this.streams.values()].some((stream) => stream.hasPendingJobs);
    if (!isWaitingInVain || ++this.heartbeatsWithNoWorker !== HEARTBEATS_BEFORE_NO_WORKER_WARNING) return;
    warn(
      `No worker is connected to the queue "${this.keys.queue}" at ${connections.address}, so the stream waits. ` +
        'Start one with rxjs-parallel-worker.',
    );
  }

  private noteError(connected: Connected, error: unknown): void {
    if (connected !== this.connected) return;
    connected.error = error;
    const remedy = remedyIfLasting(error);
    if (remedy) this.failConnection(connected, connected.queue.connections.reasonOf(error), remedy);
  }

  private failConnection({ queue }: Connected, reason: string, remedy: string): void {
    const message = `Cannot use Redis at ${queue.connections.address}: ${reason}. ${remedy}.`;
    this.disconnect();
    this.failStreams(() => new ParallelError('ERR_CONNECTION', message));
  }

  private failStreams(makeError: () => unknown): void {
    // The list is copied, because a subscriber may subscribe again from its handler, and that stream gets its own try.
    for (const { client } of [...this.streams.values()]) client.fail(makeError());
  }

  /** Lets the process exit, once the last stream has been cleared from Redis. */
  private async idleIfUnused(): Promise<void> {
    const queue = this.connected?.queue;
    await queue?.whenCleanedUp();
    if (!queue || queue.connections.isClosed || this.streams.size > 0) return;
    if (!queue.connections.isReady) return this.disconnect();
    this.stopTimers();
    queue.connections.keepProcessAlive(false);
    this.idleTimer = setTimeout(() => this.disconnect(), IDLE_MS).unref();
  }

  private disconnect(): void {
    this.stopTimers();
    this.connected?.queue.close();
    this.connected = undefined;
  }

  private stopTimers(): void {
    clearInterval(this.heartbeat);
    clearTimeout(this.idleTimer);
    this.heartbeat = undefined;
  }
}

function sliceTargetMs(shortestMs: number, roundTripMs: number): number {
  return Math.max(shortestMs, Math.min(LONGEST_SLICE_MS, SLICE_ROUND_TRIPS * roundTripMs));
}

function describeOutage({ queue, outage, error }: Connected): [reason: string, remedy: string] {
  const detail = error === undefined ? '' : ` (${queue.connections.reasonOf(error)})`;
  const duration = `for ${outage.limitSeconds} s${detail}`;
  if (isFromReplica(error)) return [`it has been a replica ${duration}`, 'Connect to the primary, or to its Sentinels'];
  if (isCommandRefused(error)) return [`it has refused commands ${duration}`, remedyForRefusal(error)];
  return [`no answer ${duration}`, 'Check the connection option, and that Redis is running'];
}
