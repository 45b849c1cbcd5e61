import { unpack } from '../../../codec/pack.js';
import { recordCodec } from '../../../codec/records/records.js';
import { expected } from '../../../core/check.js';
import { newJob, type Job, type Plan } from '../../../core/plan/job.js';
import type { ModuleRef } from '../../../core/plan/task.js';
import type { BlockSource } from '../../../files/blocks.js';
import { script as csvScript } from '../../../files/bundled/csv-script.js';
import { script as jsonLinesScript } from '../../../files/bundled/json-lines-script.js';
import { script as linesScript } from '../../../files/bundled/lines-script.js';
import { messageOf } from '../redis/errors.js';
import { moduleName, type StoredFusion, type Ticket } from '../common/protocol.js';
import { fromBytes } from '../common/values.js';
import { checkPlan, checkSlice, checkTicket } from './message-checks.js';
import { OUTPUTS_PER_PART } from './slice-run.js';

// Turns what a client has stored into what a pool runs. `url` is the worker's own module, and the only one it runs.

const LONGEST_QUOTED_NAME = 80;
/** The worker's own copy of each source's parser, so that a job has only to name one. */
const PARSER_SCRIPTS: Readonly<Record<BlockSource['caller'], string>> = {
  pullLines: linesScript,
  pullJsonLines: jsonLinesScript,
  pullCsv: csvScript,
};

export interface SliceInput {
  readonly job: Job;
  readonly fusion?: StoredFusion;
  readonly hasKilledProcess: boolean;
}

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
    const { kernel, data, recovers, timeout, setup, teardown, abortable } = checkPlan(fromBytes(bytes));
    const values = unpack(data);
    const length = kernel === 'reduce' ? 2 : 1;
    if (values.length !== length) throw expected("the plan's data", `${length} values`, values.length);
    const [context, ...operands] = Array.from(values);
    const exported = (exportName: string | undefined): ModuleRef | undefined =>
      exportName === undefined ? undefined : { url, name: exportName };
    return {
      kernel,
      task: { url, name },
      parser: kernel === 'parse' ? parserNamed(name) : undefined,
      context,
      operands,
      outputCapacity: kernel === 'parse' ? Infinity : OUTPUTS_PER_PART,
      recovers,
      timeout,
      setup: exported(setup),
      teardown: exported(teardown),
      abortable,
    };
  });
}

export function readSlice(bytes: Buffer): SliceInput {
  return refuseIfUnreadable(() => {
    const slice = checkSlice(fromBytes(bytes));
    const { start, stride, count, budgetMs, budgetBytes, whole, suspect, lastTry } = slice;
    const items = unpack(slice.items, recordCodec);
    if (items.length !== count) throw expected("the slice's items", `${count}`, items.length);
    const job = newJob(start, items, { stride, budgetMs, budgetBytes, whole, suspect, lastTry });
    return { job, fusion: slice.fusion, hasKilledProcess: slice.deadly };
  });
}

function parserNamed(name: string): Plan['parser'] {
  if (Object.hasOwn(PARSER_SCRIPTS, name)) return { name, script: PARSER_SCRIPTS[name as BlockSource['caller']] };
  throw expected("the job's source", `one of ${Object.keys(PARSER_SCRIPTS).join(', ')}`, name);
}

function refuseIfUnreadable<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const remedy = 'Run the same versions of rxjs-parallel and Node on clients and workers';
    throw new JobRefusal(`It cannot be read (${messageOf(error)}). ${remedy}.`);
  }
}
