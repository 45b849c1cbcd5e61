import type { Packed } from '../../../codec/pack.js';
import type { PackedThrown } from '../../../codec/thrown.js';
import { checkBoolean, checkInteger, checkMs, expected } from '../../../core/check.js';
import type { Job, KernelName } from '../../../core/jobs/job.js';
import type { WireSegment } from '../../../worker/run/protocol.js';

// What clients and workers keep in Redis. BullMQ carries only tickets, because its jobs are JSON, which is slow for bytes.
// A stream's plan and slices are the fields of one hash, and replies go to one list for each client.

/** Of everything here. `client` and `stream` in a ticket, and `id` and `refusal` in a reply, stay as they are in every version. */
export const VERSION = 1;

/** The data of a BullMQ job. The job's id is the field of the stream's hash that holds its slice. */
export interface Ticket {
  version: number;
  client: string;
  stream: string;
  module: string;
  export: string;
}

export interface StoredPlan {
  kernel: Exclude<KernelName, 'inPlace'>;
  /** The context, then the operands. */
  data: Packed;
  recovers: boolean;
  timeout?: number;
}

export interface StoredSlice extends Pick<Job, 'start' | 'stride' | 'count' | 'budgetMs' | 'budgetBytes' | 'whole'> {
  items: Packed;
  suspect: boolean;
  /** True if it holds an item that has killed a whole worker process. */
  deadly: boolean;
}

export interface Result {
  segments: WireSegment[];
  ms: number;
  lost?: { at: number; thrown: PackedThrown };
  suspect: boolean;
  /** True if `lost` is of a whole worker process. */
  deadly: boolean;
}

/** A `refusal` says why the worker cannot read or serve the job. A `failure` ends the stream with that error. */
export type Reply = { id: string } & ({ refusal: string } | { failure: PackedThrown } | Result);

/** What a client and a worker match a module by: its file's name, less the extension. */
export function moduleName(url: string): string {
  return decodeURIComponent(new URL(url).pathname.replace(/^.*\//, '')).replace(/(?<=.)\.[^.]*$/, '');
}

export function isId(value: unknown): value is string {
  return typeof value === 'string' && /^[\w-]{1,80}$/.test(value);
}

function checkField(name: string, what: string, value: unknown, valid: boolean): void {
  if (!valid) throw expected(name, what, value);
}

export function checkTicket(data: unknown): Ticket {
  const ticket = Object(data) as Ticket;
  checkField("the job's format version", `${VERSION}`, ticket.version, ticket.version === VERSION);
  for (const key of ['client', 'stream'] as const)
    checkField(`the job's ${key}`, 'an id', ticket[key], isId(ticket[key]));
  for (const key of ['module', 'export'] as const)
    checkField(`the job's ${key}`, 'a name', ticket[key], typeof ticket[key] === 'string');
  return ticket;
}

export function checkPlan(data: unknown): StoredPlan {
  const plan = Object(data) as StoredPlan;
  checkField(
    "the plan's kernel",
    'map, filter, flatMap or reduce',
    plan.kernel,
    ['map', 'filter', 'flatMap', 'reduce'].includes(plan.kernel),
  );
  checkField("the plan's data", 'packed values', plan.data, Object(plan.data) === plan.data);
  checkBoolean("the plan's recovers", plan.recovers);
  if (plan.timeout !== undefined) checkMs("the plan's timeout", plan.timeout);
  return plan;
}

export function checkSlice(data: unknown): StoredSlice {
  const slice = Object(data) as StoredSlice;
  checkInteger("the slice's start", slice.start, 0);
  for (const key of ['stride', 'count'] as const) checkInteger(`the slice's ${key}`, slice[key]);
  for (const key of ['whole', 'suspect', 'deadly'] as const) checkBoolean(`the slice's ${key}`, slice[key]);
  for (const key of ['budgetMs', 'budgetBytes'] as const) {
    checkField(
      `the slice's ${key}`,
      'a number of at least 0',
      slice[key],
      typeof slice[key] === 'number' && slice[key] >= 0,
    );
  }
  checkField("the slice's items", 'packed values', slice.items, Object(slice.items) === slice.items);
  return slice;
}

export function jobIdOf(stream: string, number: number): string {
  return `${stream}_${number}`;
}

export function streamIdOf(jobId: string): string {
  return jobId.split('_')[0];
}

/** False for a job of another application's. A job whose hash has expired has no data, and is known by its id. */
export function isOwnJob({ id = '', data }: { id?: string; data: unknown }): boolean {
  const { version, client, stream } = Object(data) as Partial<Ticket>;
  const isTicket = typeof version === 'number' && typeof client === 'string' && typeof stream === 'string';
  return isTicket || /^[\da-f]+(-[\da-f]+){4}_\d+$/.test(id);
}
