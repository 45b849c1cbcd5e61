import { readOnDemand } from '../core/demand/read-on-demand.js';
import { checkSettings, type Settings } from '../core/engine/settings.js';
import type { Chain, Splitting, StageKind } from '../core/plan/chain.js';
import { backendOf, type Client, type Executor, type Session } from '../core/plan/executor.js';
import type { Job, Outcome } from '../core/plan/job.js';
import type { Plan } from '../core/plan/plan.js';
import type { ParseFault } from '../steps/read.js';
import { READ } from '../steps/types.js';
import type { BlockReader } from './blocks/block-reader.js';
import { MAX_BLOCK_BYTES, type Block, type BlockWishes } from './blocks/block.js';
import { releaseBefore } from './blocks/reused-buffers.js';
import { InputFault } from './fault.js';
import { explainFault, type FileSource } from './source.js';

/** Dear rows are spread one by one, so a smaller block than this would gain nothing. */
const MIN_BLOCK_BYTES = 512;
/** Blocks are cut so that a job gives about half this many values. */
const OUTPUT_CAPACITY = 16_384;

/** A chain whose first step reads a source's blocks. `next` are the settings of the stage after it. */
export function readingChain(source: FileSource, executor: Executor, next: Settings): Chain {
  const splitting = new BlockSplitting();
  let reader: BlockReader | undefined;
  let lines = 0;
  const kind: StageKind = {
    type: READ,
    reached(job, segment) {
      releaseBefore(job.items[job.offset] as Block);
      lines += segment.lines ?? 0;
    },
    explain(thrown, emitted) {
      const message = (thrown as Partial<ParseFault> | null | undefined)?.parseFault;
      const fault = message === undefined ? thrown : new InputFault(message);
      return explainFault(source, fault, (reader?.skippedLines ?? 0) + lines, emitted);
    },
  };
  const defaults = checkSettings(source.caller, undefined, []);
  const settings = { ...defaults, outputCapacity: OUTPUT_CAPACITY, concurrency: next.concurrency };
  return {
    source: readOnDemand(() => (reader = source.open(splitting))),
    splitting,
    stages: [{ kind, task: source.task, settings }],
    settings,
    executor,
    open: (plan, client) => openParsingHereIfDeclined(source, executor, plan, client),
  };
}

class BlockSplitting implements Splitting, BlockWishes {
  wantedSize = 0;

  get length(): number {
    return Math.max(MIN_BLOCK_BYTES, Math.floor(Math.min(1, this.wantedSize) * MAX_BLOCK_BYTES));
  }

  sizeOf({ data }: Block): number {
    return data.length / MAX_BLOCK_BYTES;
  }

  weigh({ data }: Block): number {
    return data.length;
  }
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
  session.submit = (job): void =>
    isDeclined && job.step === 0 ? client.settle(job, parseFirstBlock(source, job)) : submit(job);
  return session;
}

/** One block at a time keeps the event loop turning. */
function parseFirstBlock({ readBlock }: FileSource, { items, offset, itemBytes: bytes }: Job): Outcome {
  const began = performance.now();
  const values: unknown[] = [];
  const rows = readBlock(items[offset] as Block, true);
  rows.pushTo({ push: (value) => values.push(value) > 0 });
  const { lines, fault: parseFault } = rows;
  const failure = parseFault === undefined ? undefined : { error: { parseFault }, fatal: true };
  const segment = { count: failure ? 0 : 1, values, nextDepth: 1, lines, failure };
  return { segments: [segment], ms: performance.now() - began, bytes };
}
