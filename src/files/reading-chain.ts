import { whenReady } from '../core/awaiting.js';
import { readOnDemand } from '../core/demand/read-on-demand.js';
import { closeReader } from '../core/demand/reader.js';
import { checkSettings, type Settings } from '../core/engine/settings.js';
import type { Chain, StageKind } from '../core/plan/chain.js';
import { backendOf, type Client, type Executor, type Session } from '../core/plan/executor.js';
import type { Job, Outcome } from '../core/plan/job.js';
import type { Plan } from '../core/plan/plan.js';
import type { ParseFault, Rows } from '../steps/read.js';
import { READ } from '../steps/types.js';
import type { BlockReader } from './blocks/block-reader.js';
import type { Block } from './blocks/block.js';
import { BlockSplitting } from './blocks/block-splitting.js';
import { releaseBefore } from './blocks/reused-buffers.js';
import { InputFault } from './fault.js';
import { explainFault, type FileSource } from './source.js';

/** Blocks are cut so that a job gives at most about half this many values. */
const OUTPUT_CAPACITY = 16_384;

/** A chain whose first step reads a source's blocks. `next` are the settings of the stage after it. */
export function readingChain(source: FileSource, executor: Executor, next: Settings): Chain {
  const splitting = new BlockSplitting(backendOf(executor).sharesFiles);
  let reader: BlockReader | undefined;
  let lines = 0;
  const kind: StageKind = {
    type: READ,
    reached(job, segment) {
      releaseBefore(job.items[job.offset] as Block);
      splitting.noteResults(job, segment);
      lines += segment.lines ?? 0;
    },
    explain(thrown, emitted) {
      const message = (thrown as Partial<ParseFault> | null | undefined)?.parseFault;
      const fault = message === undefined ? thrown : new InputFault(message);
      return explainFault(source, fault, { reader, lines, items: emitted });
    },
  };
  const defaults = checkSettings(source.caller, undefined, []);
  const settings = { ...defaults, outputCapacity: OUTPUT_CAPACITY, concurrency: next.concurrency };
  // Workers read their ranges after the last has been cut, so such a file stays open until the stream ends.
  let isClosed = false;
  const close = (): unknown => isClosed || ((isClosed = true), closeReader(reader));
  return {
    source: readOnDemand(() => {
      reader = source.open(splitting);
      return { read: reader.read, close: () => splitting.hasRanges || close() };
    }),
    splitting,
    stages: [{ kind, task: source.task, settings }],
    settings,
    executor,
    open(plan, client) {
      const session = openParsingHereIfDeclined(source, executor, plan, client);
      const closeSession = session.close;
      session.close = (): void => {
        closeSession();
        if (splitting.hasRanges) close();
      };
      return session;
    },
  };
}

/** Workers decline blocks where they may not compile the parser, or are of a release that lacks it. */
function openParsingHereIfDeclined(source: FileSource, executor: Executor, plan: Plan, client: Client): Session {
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

function outcomeOf(rows: Rows, bytes: number): Outcome {
  const began = performance.now();
  const values: unknown[] = [];
  rows.pushTo({ push: (value) => values.push(value) > 0 });
  const { lines, fault: parseFault } = rows;
  const failure = parseFault === undefined ? undefined : { error: { parseFault }, fatal: true };
  const segment = { count: failure ? 0 : 1, values, nextDepth: 1, lines, failure };
  return { segments: [segment], ms: performance.now() - began, bytes };
}
