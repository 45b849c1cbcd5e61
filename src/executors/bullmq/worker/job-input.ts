import { unpack } from '../../../codec/pack.js';
import { recordCodec } from '../../../codec/records/records.js';
import { expected } from '../../../core/check.js';
import type { Job, Plan } from '../../../core/jobs/job.js';
import { messageOf } from '../redis/errors.js';
import { checkPlan, checkSlice, checkTicket, moduleName, type Ticket } from '../shared/protocol.js';
import { fromBytes } from '../shared/values.js';
import { OUTPUTS_PER_PART } from './slice-runs.js';

// Turns what a client has stored into what a pool runs. `url` is the worker's own module, and the only one it runs.

const LONGEST_QUOTED_NAME = 80;

/** A job that is malformed, or not for this worker. */
export class JobRefusal extends Error {}

export function readTicket(data: unknown, url: string): Ticket {
  const ticket = refuseIfUnreadable(() => checkTicket(data));
  const served = moduleName(url);
  if (ticket.module === served) return ticket;
  const asked = JSON.stringify(ticket.module.slice(0, LONGEST_QUOTED_NAME));
  throw new JobRefusal(`It serves the module "${served}", not ${asked}. Give each module a queue of its own.`);
}

export function readPlan(bytes: Buffer, url: string, name: string): Plan {
  return refuseIfUnreadable(() => {
    const { kernel, data, recovers, timeout } = checkPlan(fromBytes(bytes));
    const values = unpack(data);
    const length = kernel === 'reduce' ? 2 : 1;
    if (values.length !== length) throw expected("the plan's data", `${length} values`, values.length);
    const [context, ...operands] = Array.from(values);
    return { kernel, task: { url, name }, context, operands, outputCapacity: OUTPUTS_PER_PART, recovers, timeout };
  });
}

export function readSlice(bytes: Buffer): { job: Job; hasKilledProcess: boolean } {
  return refuseIfUnreadable(() => {
    const slice = checkSlice(fromBytes(bytes));
    const { start, stride, count, budgetMs, budgetBytes, whole, suspect } = slice;
    const items = unpack(slice.items, recordCodec);
    if (items.length !== count) throw expected("the slice's items", `${count}`, items.length);
    const unused = { seqnum: 0, offset: 0, itemBytes: 0, skip: 0 };
    const job: Job = { ...unused, start, stride, count, items, budgetMs, budgetBytes, whole, suspect };
    return { job, hasKilledProcess: slice.deadly };
  });
}

function refuseIfUnreadable<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const remedy = 'Run the same versions of rxjs-parallel and Node on clients and workers';
    throw new JobRefusal(`It cannot be read (${messageOf(error)}). ${remedy}.`);
  }
}
