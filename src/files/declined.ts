import { whenReady } from '../core/awaiting.js';
import { backendOf, type Client, type Executor, type Session } from '../core/plan/executor.js';
import type { Job, Outcome, Segment } from '../core/plan/job.js';
import type { Plan } from '../core/plan/plan.js';
import type { Rows } from '../steps/read.js';
import type { Block } from './blocks/block.js';
import type { FileSource } from './source.js';

/** Workers decline blocks where they may not compile the parser, or are of a release that lacks it. */
export function openParsingHereIfDeclined(source: FileSource, executor: Executor, plan: Plan, client: Client): Session {
  let isDeclined = false;
  const settle = (job: Job, outcome: Outcome): void => {
    isDeclined ||= outcome.declined === true;
    client.settle(job, outcome);
  };
  const session = backendOf(executor).open(plan, { ...client, settle });
  const { submit } = session;
  session.submit = (job): void => {
    if (!isDeclined || job.step > 0) return submit(job);
    // One block at a time keeps the event loop turning.
    const reading = source.readBlock(job.items[job.offset] as Block, true);
    void whenReady(reading, (rows) => client.settle(job, outcomeOf(rows, job.itemBytes)));
  };
  return session;
}

/** As from a worker that hands all rows back. */
function outcomeOf(rows: Rows, bytes: number): Outcome {
  const began = performance.now();
  const segments: Segment[] = [];
  const values: unknown[] = [];
  const endSegmentWith = (report: unknown): boolean =>
    segments.push({ count: 0, values: [...values.splice(0), report], nextDepth: 1 }) > 0;
  rows.pushTo({ push: (value) => values.push(value) > 0 }, { push: endSegmentWith });
  const { lines, fault: parseFault } = rows;
  const failure = parseFault === undefined ? undefined : { error: { parseFault }, fatal: true };
  segments.push({ count: failure ? 0 : 1, values, nextDepth: 1, lines, failure });
  const ms = performance.now() - began;
  // The time is the calling thread's, so it must not count against the workers.
  return { segments, ms, bytes, unpackMs: ms };
}
