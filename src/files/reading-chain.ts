import { readOnDemand } from '../core/demand/read-on-demand.js';
import { checkSettings, type Settings } from '../core/engine/settings.js';
import type { Chain, StageKind, StepCounts } from '../core/plan/chain.js';
import { backendOf, type Executor } from '../core/plan/executor.js';
import type { Job, Segment } from '../core/plan/job.js';
import { READ, REDUCE } from '../steps/types.js';
import { BlockSplitting } from './blocks/block-splitting.js';
import { type Block } from './blocks/block.js';
import { releaseBefore } from './blocks/reused-buffers.js';
import { openParsingHereIfDeclined } from './declined.js';
import { Backlog } from './lists/backlog.js';
import { ListReader } from './lists/list-reader.js';
import { WholeFiles } from './lists/whole-files.js';
import { ProgressMeter } from './places/progress-meter.js';
import { isReport } from './places/report.js';
import { progressOf, type FileSource, type Progress } from './source.js';

/** Blocks are cut so that a job gives somewhat fewer values than this. */
const OUTPUT_CAPACITY = 16_384;

/** A chain whose first step reads a source's blocks. `next` are the settings of the stage after it. */
export function readingChain(source: FileSource, executor: Executor, next: Settings): Chain {
  const { caller, task, onProgress } = source;
  const { files = {} } = backendOf(executor);
  const splitting = new BlockSplitting(files);
  const stage = new ReadingStage(source, splitting);
  const defaults = checkSettings(caller, undefined, []);
  const settings: Settings = {
    ...defaults,
    retries: Math.max(defaults.retries, next.retries),
    outputCapacity: OUTPUT_CAPACITY,
    concurrency: next.concurrency,
    onStats: onProgress && ((): void => onProgress(stage.measureProgress())),
  };
  return {
    // Workers read their ranges after the last has been cut, so it is the session's end that closes the reader.
    source: readOnDemand(() => {
      const reader = stage.openReader();
      return { read: () => reader.read() };
    }),
    splitting,
    stages: [{ kind: stage, task, settings }],
    settings,
    executor,
    open(plan, client) {
      const folds = plan.steps.at(-1)!.type === REDUCE;
      if ((files.areNear || files.sharedNameOf) && WholeFiles) splitting.wholeFiles = new WholeFiles(source, folds);
      const session = openParsingHereIfDeclined(
        splitting.wholeFiles?.readBlock ?? source.readBlock,
        executor,
        plan,
        client,
      );
      const closeSession = session.close;
      session.close = (): void => {
        closeSession();
        stage.close();
      };
      return session;
    },
  };
}

/** A file source on the calling thread, as the first stage of a plan. */
class ReadingStage implements StageKind {
  readonly type = READ;
  private readonly backlog: Backlog;
  private readonly meter = new ProgressMeter();
  private reader?: ListReader;
  private steps: readonly StepCounts[] = [];
  private bytesRead = 0;
  private isClosed = false;

  constructor(
    private readonly source: FileSource,
    private readonly splitting: BlockSplitting,
  ) {
    this.backlog = new Backlog(source);
  }

  readonly explain = (thrown: unknown, emitted: number): unknown => this.backlog.explain(thrown, emitted);

  openReader(): ListReader {
    this.reader = new ListReader(this.source, this.splitting, this.backlog);
    if (this.isClosed) this.reader.close();
    return this.reader;
  }

  reached(job: Job, segment: Segment, steps: readonly StepCounts[]): void {
    const { values, count, lines = 0, nextDepth } = segment;
    this.steps = steps;
    // A block that was copied shows nothing of the buffers, so each that is finished is tried.
    for (let k = 0; k < Math.max(1, count); k++) releaseBefore(job.items[job.offset + k] as Block);
    this.splitting.noteResults(job, segment);
    this.backlog.finishBlocks(count, lines);
    const last = nextDepth === 1 ? values[values.length - 1] : undefined;
    if (!isReport(last)) return;
    const rows = Array.from(values).slice(0, -1);
    try {
      segment.values = rows.concat(this.backlog.answer(last, steps[1].received + rows.length));
    } catch (error) {
      segment.values = rows;
      segment.failure = { error, fatal: true };
    }
  }

  measureProgress(): Progress {
    const { backlog, meter, steps, reader } = this;
    const bytesRead = meter.measure(backlog.bytesFinished, steps) + backlog.bytesInWorkers;
    // A file that its worker has finished counts again only once its items have left the last step.
    this.bytesRead = Math.max(this.bytesRead, bytesRead);
    return progressOf(this.bytesRead, reader?.totalBytes);
  }

  close(): void {
    this.isClosed = true;
    this.reader?.close();
  }
}
