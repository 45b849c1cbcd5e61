import { ParallelError } from '../../codec/parallel-error.js';
import type { Backend, Client, Session } from '../../core/jobs/executor.js';
import type { Plan } from '../../core/jobs/job.js';
import { warn } from '../../core/warn.js';
import { cores } from '../../platform/cores.js';
import { countThreads } from './census.js';
import { Link, type LinkOwner } from './link.js';
import { BEAT_MS, type Keys, type Reply } from './protocol.js';
import { loadPeers, type Connection } from './redis.js';
import { RemoteStream } from './remote-stream.js';

/** Beats without an answer before streams fail: if Redis has never answered, and once it has. A blocked event loop adds none. */
const CONNECT_BEATS = 10;
const OUTAGE_BEATS = 20;
const LONELY_BEATS = 3;
/** An idle link is kept this long for the next stream. It holds no process alive. */
const LINGER_MS = 5000;
/** A worker waits for three round trips between slices, which this keeps to a few per cent. */
const TARGET_MS = { least: 100, most: 1000, roundTrips: 60 };

/** The client's side of a cluster. It is connected while it has streams, and watches Redis and the workers for them. */
export class Cluster implements Backend, LinkOwner {
  private readonly streams = new Map<string, RemoteStream>();
  private link?: Link;
  private loading = false;
  private heart?: ReturnType<typeof setInterval>;
  private linger?: ReturnType<typeof setTimeout>;
  /** The link whose check is under way. */
  private checking?: Link;
  private silentBeats = 0;
  private lonelyBeats = 0;
  /** The shortest that the present link has seen. Infinity until Redis has answered. */
  private roundTripMs = Infinity;
  /** Until the workers are first counted, a guess. */
  private threads = cores();

  constructor(
    private readonly connection: Connection,
    private readonly keys: Keys,
    private readonly concurrency?: number,
  ) {}

  open(plan: Plan, client: Client): Session {
    const stream = new RemoteStream(plan, client);
    this.streams.set(stream.id, stream);
    if (this.link) this.resume(this.link, [stream]);
    else void this.connect();
    const threads = (): number => this.concurrency ?? Math.max(1, this.threads);
    const targetMs = (): number =>
      Math.min(TARGET_MS.most, this.roundTripMs < Infinity ? TARGET_MS.roundTrips * this.roundTripMs : 0);
    return {
      get threads(): number {
        return threads();
      },
      get targetMs(): number {
        return Math.max(TARGET_MS.least, targetMs());
      },
      // Any job in the queue may be running, so under a given concurrency none is sent ahead.
      depth: (client.concurrency ?? this.concurrency) === undefined ? 2 : 1,
      submit: (job) => stream.submit(job),
      close: () => {
        this.streams.delete(stream.id);
        stream.close();
        void this.rest();
      },
    };
  }

  async shutDown(): Promise<void> {
    await this.link?.tidied();
    this.disconnect();
  }

  received(reply: Reply): void {
    this.streams.get(reply.id.split('_')[0])?.receive(reply);
  }

  broken(reason: string): void {
    const message = `Cannot use Redis at ${this.link?.address}: ${reason.replace(/\.$/, '')}. Check the connection option, and that Redis is running.`;
    this.disconnect();
    this.failAll(() => new ParallelError('ERR_CONNECTION', message));
  }

  dropped(): void {
    // Trying again would keep an idle process alive.
    if (this.streams.size === 0) queueMicrotask(() => this.streams.size === 0 && this.disconnect());
  }

  private failAll(error: () => unknown): void {
    // A subscriber may subscribe again from its handler, and that stream deserves a try of its own.
    for (const { client } of [...this.streams.values()]) client.fail(error());
  }

  private async connect(): Promise<void> {
    if (this.loading) return;
    this.loading = true;
    try {
      const peers = await loadPeers().finally(() => (this.loading = false));
      if (this.streams.size === 0 || this.link) return;
      this.link = new Link(peers, this.connection, this.keys, this);
      this.roundTripMs = Infinity;
      this.resume(this.link, [...this.streams.values()]);
    } catch (error) {
      this.failAll(() => error);
    }
  }

  private resume(link: Link, streams: RemoteStream[]): void {
    clearTimeout(this.linger);
    link.hold(true);
    for (const stream of streams) stream.attach(link);
    if (this.heart) return;
    this.silentBeats = 0;
    this.heart = setInterval(() => this.beat(link), BEAT_MS);
    void this.check(link);
  }

  private beat(link: Link): void {
    const limit = this.roundTripMs < Infinity ? OUTAGE_BEATS : CONNECT_BEATS;
    if (++this.silentBeats >= limit)
      return this.broken(`no answer for ${(limit * BEAT_MS) / 1000} s${link.fault ? ` (${link.fault})` : ''}`);
    link.listen();
    if (this.threads > 0) this.lonelyBeats = 0;
    else if (
      this.silentBeats === 1 &&
      [...this.streams.values()].some(({ waiting }) => waiting) &&
      ++this.lonelyBeats === LONELY_BEATS
    ) {
      const { queue } = this.keys;
      warn(
        `No worker is connected to the queue "${queue}" at ${link.address}, so the stream waits. Start one with rxjs-parallel-worker.`,
      );
    }
    void this.check(link);
  }

  private async check(link: Link): Promise<void> {
    if (this.checking === link) return;
    this.checking = link;
    try {
      const threads = await countThreads(link.redis, this.keys);
      link.attended = threads > 0;
      if (threads !== this.threads) {
        this.threads = threads;
        for (const { client } of [...this.streams.values()]) client.wake();
      }
      const began = performance.now();
      const drained = await link.renew();
      if (link.closed) return;
      this.roundTripMs = Math.min(this.roundTripMs, performance.now() - began);
      await Promise.all([...this.streams.values()].map((stream) => stream.audit(link, drained)));
      if (link.ready) this.silentBeats = 0;
    } catch (error) {
      link.note(error);
    } finally {
      if (this.checking === link) this.checking = undefined;
    }
  }

  /** Lets the process go, once the last stream has been cleared from Redis. */
  private async rest(): Promise<void> {
    const { link } = this;
    await link?.tidied();
    if (!link || link.closed || this.streams.size > 0) return;
    if (!link.ready) return this.disconnect();
    this.stopTimers();
    link.hold(false);
    this.linger = setTimeout(() => this.disconnect(), LINGER_MS).unref();
  }

  private disconnect(): void {
    this.stopTimers();
    this.link?.close();
    this.link = undefined;
  }

  private stopTimers(): void {
    clearInterval(this.heart);
    clearTimeout(this.linger);
    this.heart = undefined;
  }
}
