import { backendOf, type Client, type Executor, type Session } from '../core/plan/executor.js';
import type { Job, Outcome, Segment } from '../core/plan/job.js';
import type { Plan } from '../core/plan/plan.js';
import type { Rows } from '../steps/read.js';
import type { Block } from './blocks/block.js';
import type { ReadBlock } from './parsing/read-block.js';

/**
 * Workers decline blocks where they may not compile the parser, are of a release that lacks it, or cannot reach the
 * file. The calling thread then parses them.
 */
export function openParsingHereIfDeclined(
  readBlock: ReadBlock,
  executor: Executor,
  plan: Plan,
  client: Client,
): Session {
  let areAllDeclined = false;
  const declinedBlocks = new WeakSet<object>();
  /** A whole file stays open from one job to the next. */
  const openRows = new Map<Block, Rows>();
  let isClosed = false;

  const settle = (job: Job, outcome: Outcome): void => {
    areAllDeclined ||= outcome.declined === true;
    const declinedCount = outcome.declined === 'job' ? job.count : 0;
    for (let k = 0; k < declinedCount; k++) declinedBlocks.add(job.items[job.offset + k] as Block);
    client.settle(job, outcome);
  };
  const session = backendOf(executor).open(plan, { ...client, settle });
  const { submit, close } = session;

  // One block at a time keeps the event loop turning.
  async function parseHere(job: Job, block: Block): Promise<void> {
    const rows = openRows.get(block) ?? readBlock(block, true);
    openRows.set(block, rows);
    const outcome = await nextOutcomeOf(rows, job.itemBytes);
    if (outcome.cursor === undefined && openRows.delete(block)) rows.close?.();
    if (!isClosed) client.settle(job, outcome);
  }

  session.submit = (job): void => {
    const block = job.items[job.offset] as Block;
    // A file that a worker has paused in is that worker's to finish.
    const isHere = job.cursor === undefined ? areAllDeclined || declinedBlocks.has(block) : openRows.has(block);
    if (job.step === 0 && isHere) parseHere(job, block).catch(client.fail);
    else submit(job);
  };
  session.close = (): void => {
    isClosed = true;
    for (const rows of openRows.values()) rows.close?.();
    close();
  };
  return session;
}

/** As from a worker that hands all rows back. A whole file pauses each time that it has read on. */
async function nextOutcomeOf(rows: Rows, bytes: number): Promise<Outcome> {
  const began = performance.now();
  const segments: Segment[] = [];
  const values: unknown[] = [];
  const endSegmentWith = (report: unknown): boolean =>
    segments.push({ count: 0, values: [...values.splice(0), report], nextDepth: 1 }) > 0;
  rows.pushTo({ push: (value) => values.push(value) > 0 }, { push: endSegmentWith });
  const ms = performance.now() - began;
  const { lines, fault: parseFault } = rows;
  let failure = parseFault === undefined ? undefined : { error: { parseFault } as unknown, fatal: true };
  const reading = rows.readOn?.();
  await reading?.catch((error) => (failure = { error, fatal: true }));
  const pauses = reading !== undefined && !failure;
  segments.push({ count: failure || pauses ? 0 : 1, values, nextDepth: 1, lines, failure });
  // The time is the calling thread's, so it must not count against the workers.
  return { segments, ms, bytes, unpackMs: ms, cursor: pauses ? rows : undefined } satisfies Outcome;
}
