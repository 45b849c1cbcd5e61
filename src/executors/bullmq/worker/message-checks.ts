import { checkBoolean, checkInteger, checkMs, expected } from '../../../core/check.js';
import { MAX_RANGE_BYTES } from '../../../files/blocks/block.js';
import type { Writing } from '../../../files/writing/chunk-maker.js';
import { FIRST_VERSION, isId, KERNELS, SECOND_VERSION } from '../common/protocol.js';
import type { FilePart, StoredFusion, StoredPlan, StoredSlice, Ticket } from '../common/protocol.js';

// Each of these throws for a message that does not have its type, and names the field.

export function checkTicket(data: unknown): Ticket {
  const ticket = Object(data) as Ticket;
  if (ticket.version !== FIRST_VERSION && ticket.version !== SECOND_VERSION) {
    throw expected("the job's format version", `${FIRST_VERSION} or ${SECOND_VERSION}`, ticket.version);
  }
  checkName("the job's module", ticket.module);
  checkName("the job's export", ticket.export);
  return ticket;
}

export function checkPlan(data: unknown): StoredPlan {
  const plan = Object(data) as StoredPlan;
  if (!KERNELS.includes(plan.kernel)) throw expected("the plan's kernel", `one of ${KERNELS.join(', ')}`, plan.kernel);
  checkPacked("the plan's data", plan.data);
  checkBoolean("the plan's recovers", plan.recovers);
  checkBoolean("the plan's ordered", plan.ordered ?? false);
  checkBoolean("the plan's abortable", plan.abortable ?? false);
  if (plan.timeout !== undefined) checkMs("the plan's timeout", plan.timeout);
  if (plan.setup !== undefined) checkName("the plan's setup", plan.setup);
  if (plan.teardown !== undefined) checkName("the plan's teardown", plan.teardown);
  if (plan.kernel === 'reduceBy') checkName("the plan's key", plan.key);
  return plan;
}

export function checkSlice(data: unknown): StoredSlice {
  const slice = Object(data) as StoredSlice;
  checkInteger("the slice's start", slice.start, 0);
  for (const key of ['stride', 'count'] as const) checkInteger(`the slice's ${key}`, slice[key]);
  for (const key of ['whole', 'suspect', 'deadly'] as const) checkBoolean(`the slice's ${key}`, slice[key]);
  for (const key of ['budgetMs', 'budgetBytes'] as const) checkBudget(`the slice's ${key}`, slice[key]);
  checkBoolean("the slice's lastTry", slice.lastTry ?? false);
  checkPacked("the slice's items", slice.items);
  if (slice.fusion !== undefined) checkFusion(Object(slice.fusion));
  return slice;
}

export function checkFilePart({ kind, name, stamp, start, length, text }: FilePart): FilePart {
  if (!['range', 'search', 'whole'].includes(kind)) throw expected("a file's block", 'bytes, text or a part', kind);
  checkName("a part's file", name);
  checkName("a part's text", text);
  checkInteger("a part's start", start, 0);
  checkInteger("a part's length", length, 0, kind === 'range' ? MAX_RANGE_BYTES : Number.MAX_SAFE_INTEGER);
  return { kind, name, stamp: Object(stamp), start, length, text };
}

export function checkWriting({ format, compresses, csv }: Writing): Writing {
  if (!['lines', 'json', 'csv'].includes(format)) throw expected("the writer's format", 'lines, json or csv', format);
  return { format, compresses: checkBoolean("the writer's compresses", compresses), csv };
}

function checkFusion({ followers, leaders = [], indexed, eager, handBackAt = 1 }: StoredFusion): void {
  checkInteger("the fusion's indexed", indexed, 0);
  checkBoolean("the fusion's eager", eager);
  if (!Array.isArray(followers)) throw expected("the fusion's followers", 'an array', followers);
  if (!Array.isArray(leaders)) throw expected("the fusion's leaders", 'an array', leaders);
  checkInteger("the fusion's handBackAt", handBackAt);
  for (const follower of [...leaders, ...followers]) {
    if (!isId(follower?.stream)) throw expected("a follower's stream", 'an id', follower?.stream);
    checkName("a follower's export", follower.export);
  }
}

function checkName(name: string, value: unknown): void {
  if (typeof value !== 'string') throw expected(name, 'a name', value);
}

function checkPacked(name: string, value: unknown): void {
  if (typeof value !== 'object' || value === null) throw expected(name, 'packed values', value);
}

function checkBudget(name: string, value: unknown): void {
  if (!(typeof value === 'number' && value >= 0)) throw expected(name, 'a number of at least 0', value);
}
