import type { Backend, Client, Session } from '../../core/executor.js';
import type { Job, Outcome, Plan } from '../../core/job.js';
import { outsideZone } from '../../core/zone.js';
import { STOP, YIELD } from '../../worker/signals.js';
import { encodePlan } from '../wire.js';
import { Flights } from './flights.js';
import { inquest } from './inquest.js';
import { Seat, type Loss, type SeatOwner } from './seat.js';
import type { Cursor, Flight, Lane, Platform, Stream } from './types.js';
import { inspect, TICK_MS } from './watchdog.js';

/** A job that runs, and one that is ready behind it. */
const DEPTH = 2;

/**
 * Decides which thread runs which job. Each stream has at most `DEPTH` short jobs in each of its lanes, and a thread takes
 * jobs as they came, so streams take turns with no queue between them. Threads start when a job needs one.
 */
export class Pool implements Backend, SeatOwner {
  private readonly seats = new Set<Seat>();
  private readonly flights: Flights;
  /** The streams with jobs in their queues. */
  private readonly waiting = new Set<Stream>();
  private readonly retirements = new Set<Promise<void>>();
  private ids = 0;
  private placing = false;
  private watchdog?: ReturnType<typeof setInterval>;
  private onQuiet?: () => void;

  constructor(
    private readonly platform: Platform,
    private readonly threads: number,
  ) {
    this.flights = new Flights(platform, (flight, outcome) => this.landed(flight, outcome));
  }

  open(plan: Plan, client: Client): Session {
    const { threads } = this;
    const concurrency = client.concurrency ?? threads;
    const stream: Stream = {
      id: this.ids++, plan: encodePlan(plan), client, concurrency, timeout: plan.timeout, queue: [], lanes: new Set(), strikes: 0, closed: false,
    };
    return { threads, depth: DEPTH, submit: (job) => outsideZone(() => this.enqueue(stream, job)), close: () => outsideZone(() => this.close(stream)) };
  }

  async shutDown(): Promise<void> {
    if (this.watchdog !== undefined) await new Promise<void>((resolve) => (this.onQuiet = resolve));
    for (const seat of this.seats) void seat.retire();
    await Promise.all(this.retirements);
  }

  retiring(seat: Seat): void {
    const gone = seat.gone as Promise<void>;
    this.seats.delete(seat);
    this.retirements.add(gone);
    void gone.then(() => this.retirements.delete(gone));
  }

  lost(seat: Seat, loss: Loss): void {
    if (!loss.reason && seat.flights.size === 0) return;
    const outcomes = [...inquest([...seat.flights.values()], loss)].filter(([flight]) => !flight.dropped);
    for (const [flight] of outcomes) this.flights.drop(flight);
    for (const [{ stream, job }, outcome] of outcomes) if (!stream.closed) stream.client.settle(job, outcome);
    this.place();
  }

  private enqueue(stream: Stream, job: Job): void {
    stream.queue.push(job);
    this.waiting.add(stream);
    this.place();
  }

  /** Sends every queued job for which there is a lane. A job that is queued meanwhile is met by the same loops. */
  private place(): void {
    if (this.placing) return;
    this.placing = true;
    for (const stream of this.waiting) {
      try {
        for (let lane; stream.queue.length > 0 && (lane = this.laneFor(stream, stream.queue[0])); ) {
          const job = stream.queue.shift() as Job;
          const failed = this.flights.launch(stream, job, lane);
          if (failed) stream.client.settle(job, failed);
          else this.watch();
        }
      } catch (error) {
        // No thread could be started.
        stream.client.fail(error);
      }
      if (stream.queue.length === 0) this.waiting.delete(stream);
    }
    this.placing = false;
  }

  private laneFor(stream: Stream, job: Job): Lane | undefined {
    const home = (job.cursor as Cursor | undefined)?.seat;
    const pinned = home && !home.gone ? home : undefined;
    if (stream.lanes.size < stream.concurrency) {
      const seat = pinned ?? (job.suspect ? this.solitarySeat(stream) : this.leastBusySeat());
      return seat && { id: this.ids++, seat, flights: [] };
    }
    let best: Lane | undefined;
    for (const lane of pinned || job.suspect ? [] : stream.lanes) {
      const { flights, seat } = lane;
      if (flights.length < DEPTH && !seat.tenant && !seat.gone && !seat.stuck && !(best && best.flights[0].id < flights[0].id)) best = lane;
    }
    return best;
  }

  private leastBusySeat(): Seat {
    let best: Seat | undefined;
    let count = 0;
    for (const seat of this.seats) {
      if (seat.tenant) continue;
      count++;
      if (!best || loadOf(seat) < loadOf(best)) best = seat;
    }
    return best && (count === this.threads || loadOf(best) === 0) ? best : this.addSeat();
  }

  /** Suspects get threads of their own beside the pool's, so that they wait for nobody and nobody waits for them. */
  private solitarySeat(stream: Stream): Seat | undefined {
    const own = [...this.seats].filter(({ tenant }) => tenant === stream);
    return own.find(({ flights }) => flights.size === 0) ?? (own.length < this.threads ? this.addSeat(stream) : undefined);
  }

  private addSeat(tenant?: Stream): Seat {
    const seat = new Seat(this.platform, this, tenant);
    this.seats.add(seat);
    return seat;
  }

  private landed({ stream, job }: Flight, outcome?: Outcome): void {
    if (outcome) stream.client.settle(job, outcome);
    // A lane has fallen free with nothing to fill it, so a job that waits behind another can have it.
    for (const { flights } of stream.lanes) {
      if (stream.lanes.size >= stream.concurrency || stream.queue.length > 0) break;
      if (flights.length > 1) this.move(flights[1]);
    }
    this.place();
    this.rest();
  }

  private move(flight: Flight): void {
    if (flight.job.cursor === undefined && this.flights.recall(flight)) this.enqueue(flight.stream, flight.job);
  }

  private close(stream: Stream): void {
    stream.closed = true;
    stream.queue.length = 0;
    for (const flight of [...stream.lanes].flatMap(({ flights }) => flights)) {
      flight.signals[STOP] = YIELD;
      if (!this.flights.recall(flight)) this.flights.drop(flight);
    }
    for (const seat of this.seats) {
      if (!seat.streams.delete(stream)) continue;
      seat.stop({ type: 'close', stream: stream.id }, () => {
        if (seat.tenant) void seat.retire();
        this.rest();
      });
      this.watch();
    }
  }

  private watch(): void {
    if (this.watchdog !== undefined) return;
    let last = performance.now();
    this.watchdog = setInterval(() => {
      const elapsedMs = -last + (last = performance.now());
      this.tick(elapsedMs);
    }, TICK_MS);
  }

  private tick(elapsedMs: number): void {
    const shared = [...this.seats].filter(({ tenant }) => !tenant);
    const lightest = (): number => (shared.length < this.threads ? 0 : Math.min(...shared.map(loadOf)));
    const someIdle = lightest() === 0;
    for (const seat of [...this.seats]) inspect(seat, elapsedMs, someIdle);
    // A job that has its lane to itself may still be waiting behind another stream's long item.
    for (const seat of shared) {
      for (const flight of seat.gone || !(seat.stuck || someIdle) ? [] : [...seat.flights.values()].slice(seat.stops.size > 0 ? 0 : 1)) {
        if (flight.lane.flights[0] === flight && lightest() < (seat.stuck ? STUCK_LOAD : 1)) [...flight.lane.flights].forEach((each) => this.move(each));
      }
    }
    this.rest();
  }

  /** Stops the watchdog when it has nothing to watch, so that an idle pool keeps no process alive. */
  private rest(): void {
    for (const { flights, stops } of this.seats) if (flights.size + stops.size > 0) return;
    clearInterval(this.watchdog);
    this.watchdog = undefined;
    this.onQuiet?.();
  }
}

const STUCK_LOAD = 2 ** 30;

function loadOf({ flights, stuck }: Seat): number {
  return flights.size + (stuck ? STUCK_LOAD : 0);
}
