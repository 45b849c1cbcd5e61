import { ParallelError } from '../../codec/parallel-error.js';
import type { Request, RunReply } from '../../worker/protocol.js';
import { CONDEMNED, STOP } from '../../worker/signals.js';
import type { Flight, Platform, Stream, Thread } from './types.js';

/** Why a thread has gone: it died (`reason`), or the pool stopped it. */
export interface Loss {
  readonly reason?: string;
  readonly cause?: unknown;
}

export interface SeatOwner {
  /** The seat takes no more jobs. */
  retiring(seat: Seat): void;
  /** Its thread has stopped, and its flights' signals are final. */
  lost(seat: Seat, loss: Loss): void;
}

/** One thread of a pool, with what has been sent to it. */
export class Seat {
  /** In the order in which they were sent. */
  readonly flights = new Map<number, Flight>();
  /** The streams whose plans it has. */
  readonly streams = new Set<Stream>();
  /** For each request to stop that is not yet answered: how long it has waited while no other item held the thread. */
  readonly stops = new Set<{ waitedMs: number }>();
  /** True while one item has held the thread for long. */
  stuck = false;
  /** Set once it is retired. */
  gone?: Promise<void>;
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

  /** Neither callback is called once the seat is retired. */
  send(request: Request, transfer: ArrayBuffer[], answered: (reply?: RunReply) => void, unsent: (error: unknown) => void): void {
    this.thread.call(request, transfer).then(
      (reply) => this.gone ?? answered(reply),
      (error) => this.gone ?? unsent(error),
    );
  }

  introduce(stream: Stream): void {
    if (this.streams.has(stream)) return;
    this.streams.add(stream);
    const unsent = (cause: unknown): void =>
      stream.client.fail(new ParallelError('ERR_NOT_CLONEABLE', `The context cannot be copied: ${String(cause)}. Pass plain data.`, { cause }));
    this.send({ type: 'open', stream: stream.id, plan: stream.plan, base: this.platform.base }, [], () => undefined, unsent);
  }

  /** Sends a request that the thread must answer within the watchdog's grace. */
  stop(request: Request, answered?: () => void): void {
    const stop = { waitedMs: 0 };
    const done = (): void => {
      this.stops.delete(stop);
      answered?.();
    };
    this.stops.add(stop);
    this.send(request, [], done, done);
  }

  retire(loss: Loss = {}): Promise<void> {
    if (this.gone) return this.gone;
    for (const { signals } of this.flights.values()) signals[STOP] = CONDEMNED;
    this.gone = this.thread.kill().then(() => this.owner.lost(this, loss));
    this.owner.retiring(this);
    return this.gone;
  }
}
