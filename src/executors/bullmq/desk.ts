import type { Redis } from 'ioredis';
import { unpack } from '../../codec/pack.js';
import { ParallelError } from '../../codec/parallel-error.js';
import { recordCodec } from '../../codec/records/records.js';
import { packThrown } from '../../codec/thrown.js';
import { expected } from '../../core/check.js';
import type { Executor } from '../../core/jobs/executor.js';
import type { Job, Plan } from '../../core/jobs/job.js';
import { Gate } from './gate.js';
import { GONE, LocalStream } from './local-stream.js';
import { checkOrder, checkPlan, checkTicket, isId, LEASE_MS, moduleName, PLAN_FIELD } from './protocol.js';
import type { Keys, Reply, Result, Ticket } from './protocol.js';
import { execute, messageOf, store } from './redis.js';
import { OUTPUT_PART, resultOf, runSingly, runSlice } from './slice-runs.js';
import { fromBytes, portableThrown, toBytes } from './values.js';

/** One loss of a worker is taken for an accident. After so many, the slice is searched for an item that causes them. */
const SEARCH_AFTER_STALLS = 2;
const MAX_STALLS = 8;

/** What a desk needs of a BullMQ job. */
export interface Delivery {
  readonly id?: string;
  readonly data: unknown;
  /** How often a worker has stopped renewing its lock. */
  readonly stalledCounter: number;
}

/** A job that is malformed, or not for this worker. */
class Refusal extends Error {}

interface Tenant {
  readonly id: string;
  readonly stream: LocalStream;
  slices: number;
  usedAt: number;
}

/** Answers the jobs that reach a worker. The only module that it ever runs is the one at `url`. */
export class Desk {
  private readonly tenants = new Set<Tenant>();
  private readonly gate = new Gate();

  constructor(
    private readonly redis: Redis,
    private readonly keys: Keys,
    private readonly pool: Executor,
    private readonly url: string,
    private readonly concurrency: number,
  ) {}

  get busy(): boolean {
    return [...this.tenants].some(({ slices }) => slices > 0);
  }

  /** Rejects for a job that it refuses, after telling the client if the job names one. */
  async serve({ id, data, stalledCounter }: Delivery): Promise<void> {
    const { client, stream } = Object(data) as Partial<Ticket>;
    const reply = async (bytes: Buffer): Promise<unknown> => {
      if (!isId(client) || !isId(stream) || !isId(id)) return undefined;
      const key = this.keys.replies(client);
      return execute(
        this.redis.multi().hdel(this.keys.stream(stream), id, `${id}:at`).rpush(key, bytes).pexpire(key, LEASE_MS),
      );
    };
    let bytes: Buffer;
    try {
      const ticket = read(() => checkTicket(data));
      if (!isId(id)) throw new Refusal('The job has no valid id.');
      bytes = toBytes({ id, ...(await this.run(id, ticket, stalledCounter)) } satisfies Reply);
    } catch (error) {
      // If the client is still there after all, it sends the job again.
      if (error === GONE) return;
      await reply(
        toBytes(
          error instanceof Refusal
            ? { id, refusal: error.message }
            : { id, failure: portableThrown(packThrown(error)) },
        ),
      );
      throw error;
    }
    await reply(bytes);
  }

  /** Stops and forgets the streams that have ended, and forgets those that have long sent nothing. */
  async sweep(): Promise<void> {
    const tenants = [...this.tenants];
    const live = await Promise.all(tenants.map(({ id }) => this.redis.exists(this.keys.stream(id))));
    tenants.forEach((tenant, k) => {
      if (!live[k] || (tenant.slices === 0 && performance.now() - tenant.usedAt > LEASE_MS)) this.evict(tenant);
    });
  }

  private async run(id: string, ticket: Ticket, stalls: number): Promise<Result> {
    const served = moduleName(this.url);
    if (ticket.module !== served) {
      throw new Refusal(
        `It serves the module "${served}", not ${JSON.stringify(ticket.module.slice(0, 80))}. Give each module a queue of its own.`,
      );
    }
    const key = this.keys.stream(ticket.stream);
    const mark = `${id}:at`;
    const [stored, marked] = await this.redis.hmgetBuffer(key, id, mark);
    if (!stored) throw GONE;
    const { job, deadly } = read(() => readOrder(stored));
    const at = Number(String(marked));
    if (Number.isInteger(at) && at >= 0 && at < job.count) {
      return {
        segments: [],
        ms: 0,
        lost: { at, thrown: packThrown(processDied('while it ran this item')) },
        suspect: false,
        deadly: true,
      };
    }
    if (stalls >= MAX_STALLS) throw processDied(`each of the ${stalls} times that one slice was taken`);

    const search = deadly || stalls >= SEARCH_AFTER_STALLS;
    const tenant = await this.admit(ticket);
    const { stream } = tenant;
    try {
      // A search runs alone and notes each item in Redis first, so that the next worker knows which one was fatal.
      return await this.gate.pass(search, async () => {
        const searched = search
          ? await runSingly(stream, job, (next) => store(this.redis, key, mark, next))
          : undefined;
        if (search) await this.redis.hdel(key, mark);
        return resultOf(stream, job, searched && !job.whole ? searched : await runSlice(stream, job));
      });
    } finally {
      tenant.usedAt = performance.now();
      if (--tenant.slices === 0 && stream.spent) this.evict(tenant);
    }
  }

  private async admit({ stream: id, export: name }: Ticket): Promise<Tenant> {
    const find = (): Tenant | undefined => [...this.tenants].find((tenant) => tenant.id === id && !tenant.stream.spent);
    const stored = find() ? null : await this.redis.hgetBuffer(this.keys.stream(id), PLAN_FIELD);
    let tenant = find();
    if (!tenant) {
      if (!stored) throw GONE;
      const plan = { ...read(() => readPlan(stored)), task: { url: this.url, name } };
      tenant = { id, stream: new LocalStream(this.pool, plan, this.concurrency), slices: 0, usedAt: 0 };
      this.tenants.add(tenant);
    }
    tenant.slices++;
    return tenant;
  }

  private evict(tenant: Tenant): void {
    this.tenants.delete(tenant);
    tenant.stream.close();
  }
}

function read<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw new Refusal(
      `It cannot be read (${messageOf(error)}). Run the same versions of rxjs-parallel and Node on clients and workers.`,
    );
  }
}

function readPlan(bytes: Buffer): Omit<Plan, 'task'> {
  const { kernel, data, recovers, timeout } = checkPlan(fromBytes(bytes));
  const values = unpack(data);
  const length = kernel === 'reduce' ? 2 : 1;
  if (values.length !== length) throw expected("the plan's data", `${length} values`, values.length);
  const [context, ...operands] = Array.from(values);
  return { kernel, context, operands, outputCapacity: OUTPUT_PART, recovers, timeout };
}

function readOrder(bytes: Buffer): { job: Job; deadly: boolean } {
  const {
    start,
    stride,
    count,
    items: packed,
    budgetMs,
    budgetBytes,
    whole,
    suspect,
    deadly,
  } = checkOrder(fromBytes(bytes));
  const items = unpack(packed, recordCodec) as unknown[];
  if (items.length !== count) throw expected("the slice's items", `${count}`, items.length);
  return {
    job: {
      seqnum: 0,
      start,
      stride,
      count,
      items,
      offset: 0,
      itemBytes: 0,
      budgetMs,
      budgetBytes,
      whole,
      suspect,
      skip: 0,
    },
    deadly,
  };
}

function processDied(when: string): ParallelError {
  return new ParallelError(
    'ERR_WORKER_DIED',
    `A worker's whole process was lost ${when}. Look in the workers' logs for what kills it.`,
  );
}
