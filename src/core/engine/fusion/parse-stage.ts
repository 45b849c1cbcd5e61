import { readOnDemand } from '../../demand/read-on-demand.js';
import { openSession, type Client, type Executor, type Session } from '../../plan/executor.js';
import type { Follower, Job, Outcome, Plan } from '../../plan/job.js';
import { parsedSegment, type ParseFault } from '../../plan/parsed-segment.js';
import type { TaskFunction } from '../../plan/task.js';
import type { Block, BlockParser, BlockReader, BlockSource } from '../../../files/blocks.js';
import { releaseBefore } from '../../../files/reused-buffers.js';
import type { Kernel } from '../kernel.js';
import { countValues } from '../results/outcome-reader.js';
import { checkSettings } from '../settings.js';
import type { Work } from '../work.js';

/**
 * A text source as the first of several fused stages. Its items are blocks, and its results the lines or rows in them.
 * `follower` is the session of the stage after it.
 */
export function parseStage(source: BlockSource, executor: Executor, follower: Session): Work {
  let reader: BlockReader | undefined;
  let lines = 0;
  let items = 0;
  const kernel: Kernel = {
    name: 'parse',
    reached(job, segment) {
      releaseBefore(job.items[job.offset] as Block);
      lines += segment.lines ?? 0;
      items += countValues(segment);
    },
    explain(thrown) {
      const message = (thrown as Partial<ParseFault> | null | undefined)?.parseFault;
      const fault = message === undefined ? { thrown } : { message };
      return source.explain(fault, (reader?.skippedLines ?? 0) + lines, items);
    },
  };
  return {
    source: readOnDemand(() => (reader = source.open())),
    kernel,
    settings: checkSettings(source.caller, undefined, []),
    open: (client) => new ParseSession(source, () => reader?.settings, executor, follower, client),
  };
}

/** Sends blocks to the workers while the next stage can run there on their items, and else parses them here. */
class ParseSession implements Session, Follower {
  readonly fusionGroup?: object;
  private parser?: BlockParser;
  /** Opened for the first job that is sent, because the parser's settings come from the start of the input. */
  private workers?: Session;

  constructor(
    private readonly source: BlockSource,
    private readonly parserSettings: () => unknown,
    private readonly executor: Executor,
    private readonly follower: Session,
    private readonly client: Client,
  ) {
    this.fusionGroup = follower.fusionGroup;
  }

  get threads(): number {
    return this.follower.threads;
  }

  get depth(): number {
    return this.follower.depth;
  }

  get targetMs(): number | undefined {
    return this.follower.targetMs;
  }

  submit(job: Job): void {
    // A job that may have killed a worker stays here too, so that no block is ever blamed for a death.
    if (!job.fusion?.eager || job.suspect) return this.client.settle(job, this.parseFirstBlock(job));
    try {
      this.workers ??= this.openWorkers();
    } catch {
      // An executor that is draining takes no new session, and the stream can finish without one.
      return this.client.settle(job, { segments: [], ms: 0, bytes: 0, declined: true });
    }
    this.workers.submit(job);
  }

  close(): void {
    this.workers?.close();
  }

  private get parse(): BlockParser {
    return (this.parser ??= this.source.makeParser(this.parserSettings(), true));
  }

  /** One block at a time keeps the event loop turning, and lets the others go to the workers if that changes. */
  private parseFirstBlock({ items, offset, itemBytes }: Job): Outcome {
    const began = performance.now();
    const segments = [parsedSegment(this.parse(items[offset] as Block))];
    return { segments, ms: performance.now() - began, bytes: itemBytes };
  }

  private openWorkers(): Session {
    const { source, client } = this;
    const plan: Plan = {
      kernel: 'parse',
      task: this.parse as TaskFunction,
      parser: { name: source.caller, script: source.parserScript },
      context: this.parserSettings(),
      operands: [],
      outputCapacity: Infinity,
      recovers: false,
    };
    const settle = (job: Job, outcome: Outcome): void => {
      if (outcome.lost) outcome.lost.inFollower = true;
      client.settle(job, outcome);
    };
    return openSession(this.executor, plan, { ...client, settle });
  }
}
