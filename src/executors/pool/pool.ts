import type { Backend, Client, Session } from '../../core/jobs/executor.js';
import type { Job, Outcome, Plan } from '../../core/jobs/job.js';
import { warn } from '../../core/warn.js';
import { outsideZone } from '../../core/async-context.js';
import { CANCELLED, QUEUED, STATE, STOP } from '../../worker/run/signals.js';
import { encodePlan } from '../wire.js';
import { JobSender } from './job-sender.js';
import { inquest } from './culprit.js';
import { WorkerSlot, type Loss, type SeatOwner } from './worker-slot.js';
import type { Cursor, SentJob, Lane, Platform, Stream } from './types.js';
import { inspect, shareOut, TICK_MS } from './watchdog.js';

/** A job that runs, and one that is ready behind it. */
const DEPTH = 2;
/** A stuck thread counts as busier than any other. */
const STUCK_LOAD = 2 ** 30;

/**
 * Decides which thread runs which job. Each stream has at most `DEPTH` short jobs in each of its lanes, and a thread takes
 * jobs as they came, so streams take turns with no queue between them. Threads start when a job needs one.
 */
export class Pool implements Backend, SeatOwner {
  private readonly seats = new Set<WorkerSlot>();
  private readonly flights: JobSender;
  /** The streams with jobs in their queues. */
  private readonly waiting = new Set<Stream>();
  private readonly retirements = new Set<Promise<void>>();
  private ids = 0;
  private placing = false;
  private watchdog?: ReturnType<typeof setInterval>;
  private onQuiet?: () => void;
  private warnedOf?: string;

  constructor(
    private readonly platform: Platform,
    private readonly threads: number,
  ) {
    this.flights = new JobSender(platform, (flight, outcome) => this.landed(flight, outcome));
  }

  open(plan: Plan, client: Client): Session {
    const { threads } = this;
    const concurrency = client.concurrency ?? threads;
    const prepared = typeof plan.task === 'function' ? this.platform.capture?.(plan.task) : undefined;
    const stream: Stream = {
      id: this.ids++,
      plan: { ...encodePlan(plan), ...(prepared && { task: prepared.source }) },
      prepared,
      client,
      concurrency,
      timeout: plan.timeout,
      queue: [],
      lanes: new Set(),
      strikes: 0,
      paused: 0,
      closed: false,
    };
    return {
      threads,
      depth: DEPTH,
      submit: (job) => outsideZone(() => this.enqueue(stream, job)),
      close: () => outsideZone(() => this.close(stream)),
    };
  }

  async shutDown(): Promise<void> {
    // A subscriber may close the pool from its last handler, before its stream has left.
    await undefined;
    if (this.watchdog !== undefined) await new Promise<void>((resolve) => (this.onQuiet = resolve));
    for (const seat of this.seats) void seat.retire();
    await Promise.all(this.retirements);
  }

  retiring(seat: WorkerSlot): void {
    const gone = seat.gone as Promise<void>;
    this.seats.delete(seat);
    this.retirements.add(gone);
    void gone.then(() => this.retirements.delete(gone));
  }

  lost(seat: WorkerSlot, loss: Loss): void {
    const outcomes = [...inquest(seat, loss, () => this.warnOf(loss))].filter(([flight]) => !flight.dropped);
    for (const [flight] of outcomes) this.flights.drop(flight);
    // A paused generator's cursor may outlive its seat, and should not keep these too.
    seat.flights.clear();
    seat.streams.clear();
    for (const [{ stream, job }, outcome] of outcomes) if (!stream.closed) stream.client.settle(job, outcome);
    this.place();
  }

  private warnOf({ reason }: Loss): void {
    if (reason === this.warnedOf) return;
    this.warnedOf = reason;
    warn(
      `A worker ${reason} between items, and is replaced. No result is lost. Look for a timer or a promise that a task left behind.`,
    );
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
        for (let lane; stream.queue.length > 0 && (lane = this.laneFor(stream, stream.queue[0]));) {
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
      if (
        flights.length < DEPTH &&
        !seat.tenant &&
        !seat.gone &&
        !seat.stuck &&
        !(best && best.flights[0].id < flights[0].id)
      )
        best = lane;
    }
    return best;
  }

  private leastBusySeat(): WorkerSlot {
    let best: WorkerSlot | undefined;
    let count = 0;
    for (const seat of this.seats) {
      if (seat.tenant) continue;
      count++;
      if (!best || loadOf(seat) < loadOf(best)) best = seat;
    }
    return best && (count === this.threads || loadOf(best) === 0) ? best : this.addSeat();
  }

  /** Suspects get threads of their own beside the pool's, so that they wait for nobody and nobody waits for them. */
  private solitarySeat(stream: Stream): WorkerSlot | undefined {
    const own = [...this.seats].filter(({ tenant }) => tenant === stream);
    return (
      own.find(({ flights }) => flights.size === 0) ?? (own.length < this.threads ? this.addSeat(stream) : undefined)
    );
  }

  private addSeat(tenant?: Stream): WorkerSlot {
    const seat = new WorkerSlot(this.platform, this, tenant);
    this.seats.add(seat);
    return seat;
  }

  private landed({ stream, job, lane }: SentJob, outcome?: Outcome): void {
    if (outcome) stream.client.settle(job, outcome);
    // A lane has fallen free with nothing to fill it, so a job that waits behind another can have it.
    for (const { flights } of stream.lanes) {
      if (stream.lanes.size >= stream.concurrency || stream.queue.length > 0) break;
      if (flights.length > 1) this.move(flights[1]);
    }
    this.place();
    if (stream.lanes.size < stream.concurrency && lane.seat.flights.size === 0) shareOut(stream);
    this.rest();
  }

  /** Finds another lane for those of the flights that have not begun. All leave first, or one could rejoin the lane. */
  private move(...flights: SentJob[]): void {
    const recalled = flights.filter((flight) => flight.job.cursor === undefined && this.flights.recall(flight));
    for (const { stream, job } of recalled) if (!stream.closed) this.enqueue(stream, job);
  }

  private close(stream: Stream): void {
    stream.closed = true;
    stream.queue.length = 0;
    clearTimeout(stream.sharing);
    const running = new Set<WorkerSlot>();
    // Last first, so that a job that stops does not let the one behind it begin.
    for (const flight of [...stream.lanes].flatMap(({ flights }) => flights).reverse()) {
      if (this.flights.recall(flight)) continue;
      flight.signals[STOP] = CANCELLED;
      running.add(flight.lane.seat);
      this.flights.drop(flight);
    }
    for (const seat of this.seats) {
      if (!seat.streams.delete(stream) && seat.tenant !== stream) continue;
      seat.ask({ type: 'close', stream: stream.id }, running.has(seat) || stream.paused > 0, () => {
        if (seat.tenant) void seat.retire();
        this.rest();
      });
      this.watch();
    }
  }

  private watch(): void {
    if (this.watchdog !== undefined) return;
    let last = performance.now();
    let previousMs = TICK_MS;
    this.watchdog = setInterval(() => {
      const elapsedMs = performance.now() - last;
      last += elapsedMs;
      // Posted signals that came while this thread was held up may still be unread, so one late tick is not charged in full.
      this.tick(this.platform.sharesMemory ? elapsedMs : Math.min(elapsedMs, previousMs));
      previousMs = elapsedMs;
    }, TICK_MS);
  }

  private tick(elapsedMs: number): void {
    const shared = [...this.seats].filter(({ tenant }) => !tenant);
    const lightest = (): number => (shared.length < this.threads ? 0 : Math.min(...shared.map(loadOf)));
    const someIdle = lightest() === 0;
    for (const seat of [...this.seats]) inspect(seat, elapsedMs, someIdle);
    // A job that has its lane to itself may still be waiting behind another stream's long item.
    for (const seat of shared) {
      if (seat.gone || !(seat.stuck || someIdle)) continue;
      for (const flight of [...seat.flights.values()].slice(seat.stuck ? 0 : 1)) {
        const { flights } = flight.lane;
        if (flights[0] === flight && flight.signals[STATE] === QUEUED && lightest() < (seat.stuck ? STUCK_LOAD : 1))
          this.move(...flights);
      }
    }
    this.rest();
  }

  /** Stops the watchdog when it has nothing to watch, so that an idle pool keeps no process alive. */
  private rest(): void {
    for (const { flights, questions } of this.seats) if (flights.size + questions.size > 0) return;
    clearInterval(this.watchdog);
    this.watchdog = undefined;
    this.onQuiet?.();
  }
}

function loadOf({ flights, stuck }: WorkerSlot): number {
  return flights.size + (stuck ? STUCK_LOAD : 0);
}
