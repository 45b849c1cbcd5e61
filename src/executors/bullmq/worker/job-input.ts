import { unpack } from '../../../codec/pack.js';
import { recordCodec } from '../../../codec/records/records.js';
import { expected } from '../../../core/check.js';
import { newJob, type Job } from '../../../core/plan/job.js';
import type { PlanStep, StepType } from '../../../core/plan/plan.js';
import type { BuiltInRef, ModuleRef } from '../../../core/plan/task.js';
import { BLOCK_READERS } from '../../../files/formats.js';
import { ENCODE, FILTER, FLAT_MAP, MAP, READ, REDUCE } from '../../../steps/types.js';
import { messageOf } from '../redis/errors.js';
import {
  isStoredChunk,
  moduleName,
  type StoredBlock,
  type StoredFusion,
  type StoredPlan,
  type Ticket,
} from '../common/protocol.js';
import { fromBytes } from '../common/values.js';
import { checkFilePart, checkPlan, checkSlice, checkTicket, checkWriting } from './message-checks.js';
import { OUTPUTS_PER_PART } from './slice-run.js';

// Turns what a client has stored into what a pool runs. `url` is the worker's own module, and the only one it runs.

const LONGEST_QUOTED_NAME = 80;
const STEP_TYPES: Readonly<Record<StoredPlan['kernel'], StepType>> = {
  map: MAP,
  filter: FILTER,
  flatMap: FLAT_MAP,
  reduce: REDUCE,
  reduceBy: REDUCE,
  parse: READ,
  parseBlocks: READ,
  parseFiles: READ,
  encode: ENCODE,
};

export type StoredStep = PlanStep & { timeout?: number };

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

/** `isOrdered` is for a client that does not say. */
export function readStep(bytes: Buffer, url: string, name: string, isOrdered: boolean): StoredStep {
  return refuseIfUnreadable(() => {
    const {
      kernel,
      data,
      recovers,
      ordered = isOrdered,
      timeout,
      setup,
      teardown,
      key,
      abortable,
    } = checkPlan(fromBytes(bytes));
    const values = unpack(data);
    const length = STEP_TYPES[kernel].folds ? 2 : 1;
    if (values.length !== length) throw expected("the plan's data", `${length} values`, values.length);
    const [context, ...operands] = Array.from(values);
    const exported = (exportName: string | undefined): ModuleRef | undefined =>
      exportName === undefined ? undefined : { url, name: exportName };
    const type = STEP_TYPES[kernel];
    return {
      type,
      task: type === READ ? parserNamed(name) : type === ENCODE ? { builtIn: 'encode' } : { url, name },
      ordered,
      context,
      operands: type === ENCODE ? [checkWriting(Object(operands[0]))] : operands,
      // A block of bytes has few enough rows, but a whole file may have any number.
      outputCapacity: type === READ && kernel !== 'parseFiles' ? Infinity : OUTPUTS_PER_PART,
      recovers,
      timeout,
      setup: exported(setup),
      teardown: exported(teardown),
      key: kernel === 'reduceBy' ? exported(key) : undefined,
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

/** For a job that enters at a file's step. Its items are blocks, or else their bytes, with the settings as context. */
export function blocksOf({ items }: Job, { context }: PlanStep): StoredBlock[] {
  const settings = JSON.stringify(context);
  const blockOf = (item: unknown): StoredBlock =>
    checkBlock(context === undefined ? Object(item) : { settings, data: item });
  return refuseIfUnreadable(() => Array.from(items, blockOf));
}

/** Nothing from the queue may name a file of this machine's, but by its name in the shared folder. */
function checkBlock({ settings, data, position }: StoredBlock): StoredBlock {
  if (typeof settings !== 'string') throw expected("a block's settings", 'text', settings);
  return { settings, data: isStoredChunk(data) ? data : checkFilePart(Object(data)), position };
}

function parserNamed(name: string): BuiltInRef {
  if (Object.hasOwn(BLOCK_READERS, name)) return { builtIn: name };
  throw expected("the job's source", `one of ${Object.keys(BLOCK_READERS).join(', ')}`, name);
}

function refuseIfUnreadable<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    const remedy = 'Run the same versions of rxjs-parallel and Node on clients and workers';
    throw new JobRefusal(`It cannot be read (${messageOf(error)}). ${remedy}.`);
  }
}
