import { ParallelError } from '../../codec/parallel-error.js';
import type { Request, RunReply } from '../../worker/run/protocol.js';
import { CANCELLED, STOP } from '../../worker/run/signals.js';
import type { SentJob, Platform, Stream, Thread } from './types.js';

/** Why a thread has gone: it died (`reason`), or the pool stopped it. */
export interface Loss {
  readonly reason?: string;
  readonly cause?: unknown;
}

export interface SeatOwner {
  /** The seat takes no more jobs. */
  retiring(seat: WorkerSlot): void;
  /** Its thread has stopped, and its flights' signals are final. */
  lost(seat: WorkerSlot, loss: Loss): void;
}

/** A request that a free thread answers at once. */
export interface Question {
  /** True if it stops code that may be what holds the thread. */
  readonly urgent: boolean;
  /** How long it has gone unanswered, and how much of that no wanted item or load accounts for. */
  ageMs: number;
  waitedMs: number;
}

/** One thread of a pool, with what has been sent to it. */
export class WorkerSlot {
  /** In the order in which they were sent. */
  readonly flights = new Map<number, SentJob>();
  /** The streams whose plans it has. */
  readonly streams = new Set<Stream>();
  /** How many streams it has ever had. Each may have left a timer behind. */
  served = 0;
  /** Those that are not yet answered, oldest first. */
  readonly questions = new Set<Question>();
  /** True while one item has held the thread for long. */
  stuck = false;
  /** The watchdog's notes: the oldest flight at its last look, and how long one stream has kept another from the thread. */
  oldest?: number;
  starvedMs = 0;
  /** Set once it is retired. */
  gone?: Promise<void>;
  private stopped = false;
  private readonly thread: Thread;

  /** A seat with a `tenant` runs that stream's suspects, one at a time, and nothing else. */
  constructor(
    private readonly platform: Platform,
    private readonly owner: SeatOwner,
    readonly tenant?: Stream,
  ) {
    this.thread = platform.spawn({
      died: (reason, cause) => void this.retire({ reason, cause }),
      signalled: (job, cell, value) => {
        const flight = this.flights.get(job);
        if (flight) flight.signals[cell] = value;
      },
    });
  }

  /** A reply counts until the thread has stopped. A rejection does not once the seat is retired, for that is its cause. */
  send(
    request: Request,
    transfer: ArrayBuffer[],
    answered: (reply?: RunReply) => void,
    unsent: (error: unknown) => void,
  ): void {
    if (this.gone) return;
    this.thread.call(request, transfer).then(
      (reply) => this.stopped || answered(reply),
      (error) => this.gone ?? unsent(error),
    );
  }

  introduce(stream: Stream): void {
    if (this.streams.has(stream)) return;
    this.streams.add(stream);
    this.served++;
    const unsent = (cause: unknown): void =>
      stream.client.fail(
        new ParallelError('ERR_NOT_CLONEABLE', `The context cannot be copied: ${String(cause)}. Pass plain data.`, {
          cause,
        }),
      );
    this.send(
      { type: 'open', stream: stream.id, plan: stream.plan, base: this.platform.base },
      [],
      () => undefined,
      unsent,
    );
  }

  /** Sends a request whose answer the watchdog waits for. */
  ask(request: Request, urgent: boolean, answered?: () => void): void {
    const question = { urgent, ageMs: 0, waitedMs: 0 };
    const done = (): void => {
      this.questions.delete(question);
      answered?.();
    };
    this.questions.add(question);
    this.send(request, [], done, done);
  }

  retire(loss: Loss = {}): Promise<void> {
    if (this.gone) return this.gone;
    for (const { signals } of this.flights.values()) signals[STOP] = CANCELLED;
    this.gone = this.thread.kill().then(() => {
      this.stopped = true;
      this.owner.lost(this, loss);
    });
    this.owner.retiring(this);
    return this.gone;
  }
}
